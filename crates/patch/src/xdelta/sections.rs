//! Undoes the compression of a window's sections.

use super::djw;
use super::window::{Section, Window};
use crate::input::Input;
use alloc::{vec, vec::Vec};
use karuta_io::internal::{part, part_mut, to_usize};
use karuta_io::{Error, Result, bail, ensure, error, limits};
use lzma_rust2::{Action, Lzma2Stream};

/// The new bytes, the instructions and the addresses.
pub(super) type Sections = [Vec<u8>; 3];

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Compressor {
    Djw,
    Lzma,
    /// That is no obstacle until a section uses it.
    Other(u64),
}

impl Compressor {
    pub(super) fn with_id(id: u64) -> Self {
        match id {
            1 => Self::Djw,
            2 => Self::Lzma,
            _ => Self::Other(id),
        }
    }
}

/// Under LZMA it must see every window, in order.
pub(super) struct Unpacker {
    compressor: Option<Compressor>,
    /// Each kind of section is one stream, which goes on from window to window and never ends.
    streams: [Option<Lzma2Stream>; 3],
}

impl Unpacker {
    pub(super) fn new(compressor: Option<Compressor>) -> Self {
        Self { compressor, streams: [None, None, None] }
    }

    pub(super) fn sections_of(&mut self, window: &Window) -> Result<Sections> {
        let mut sections = Sections::default();
        let kinds = window.sections.iter().zip(&mut self.streams);
        for (plain, (section, stream)) in sections.iter_mut().zip(kinds) {
            *plain = unpack(section, self.compressor, stream).map_err(|it| window.locate(it))?;
        }
        Ok(sections)
    }
}

fn unpack(
    Section { stored, is_compressed }: &Section,
    compressor: Option<Compressor>,
    stream: &mut Option<Lzma2Stream>,
) -> Result<Vec<u8>> {
    const FGK: u64 = 16;
    let stored = stored.read_vec(0, limits::XDELTA_WINDOW_BYTES.check(stored.size())?)?;
    if !is_compressed {
        return Ok(stored);
    }
    let mut input = Input::of_section(&stored);
    let size = limits::XDELTA_WINDOW_BYTES.check(input.varint()?)?;
    match compressor {
        Some(Compressor::Djw) => djw::decode(input.rest(), to_usize(size)),
        Some(Compressor::Lzma) => {
            let stream = match stream {
                Some(stream) => stream,
                None => stream.insert(start_xz(&mut input)?),
            };
            go_on(stream, input.rest(), size)
        }
        Some(Compressor::Other(FGK)) => {
            Err(error!(Unsupported, "it is compressed with FGK, which karuta does not read")
                .with_hint("apply it with xdelta3"))
        }
        _ => bail!(Damaged, "it is compressed, and the patch names no known compressor"),
    }
}

/// Reads the header of an xz stream, and that of its one block.
fn start_xz(input: &mut Input<'_>) -> Result<Lzma2Stream> {
    const STREAM_HEADER_SIZE: u64 = 12;
    const LZMA2: u8 = 0x21;
    ensure!(
        input.take(STREAM_HEADER_SIZE)?.starts_with(b"\xFD7zXZ\0"),
        Damaged,
        "its LZMA has no header"
    );
    let words_after_first = input.number(1)?;
    let block_header = input.take(words_after_first.saturating_mul(4).saturating_add(3))?;
    // No sizes, and one filter with one byte of properties.
    let &[0, LZMA2, 1, dictionary @ 0..40, ..] = block_header else { return Err(malformed()) };
    let size = u64::from(2 | dictionary & 1) << (dictionary / 2).saturating_add(11);
    Ok(Lzma2Stream::new(limits::XDELTA_WINDOW_BYTES.check(size)? as u32))
}

/// Gives all of `packed` to the stream, which must make just `size` bytes of it.
fn go_on(stream: &mut Lzma2Stream, mut packed: &[u8], size: u64) -> Result<Vec<u8>> {
    // With room for one more, the decoder takes the last of its input too.
    let (mut plain, mut made) = (vec![0; to_usize(size).saturating_add(1)], 0u64);
    loop {
        let room = part_mut(&mut plain, made, u64::MAX);
        let step = stream.process(packed, room, Action::Run).map_err(|_| malformed())?;
        if step.bytes_consumed == 0 && step.bytes_produced == 0 {
            break;
        }
        packed = part(packed, step.bytes_consumed as u64, u64::MAX);
        made = made.saturating_add(step.bytes_produced as u64);
    }
    if made != size || !packed.is_empty() {
        return Err(malformed());
    }
    plain.pop();
    Ok(plain)
}

fn malformed() -> Error {
    error!(Damaged, "its LZMA is malformed")
}
