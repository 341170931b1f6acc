use crate::{Delta, Header};
use alloc::vec::Vec;
use karuta_io::internal::{CHUNK, part};
use karuta_io::{Assembler, Result, Runner, Source};
use karuta_layout::internal::Layout;

const HEADER_SIZE: u64 = 0x40;
/// The files are compared in pieces of this size.
const GRAIN: usize = 64;

impl Delta {
    /// The delta from `old` to `new`. What differs is held in memory.
    pub fn between(old: &Source, new: &Source, runner: &dyn Runner) -> Result<Source> {
        let mut body = Vec::new();
        let commands = |offset: u64, chunk: Result<&[u8]>| {
            let chunk = chunk?;
            let before = old.read_vec(
                offset.min(old.size()),
                old.skip(offset).size().min(chunk.len() as u64),
            )?;
            Ok(commands(&before, chunk))
        };
        runner.map_chunks(new, CHUNK, &commands, &mut |bytes| {
            body.extend_from_slice(bytes);
            Ok(())
        })?;
        let header = Header {
            magic: *b"NDV0",
            reserved: 0.into(),
            old_size: old.size().into(),
            new_size: new.size().into(),
            header_size: HEADER_SIZE.into(),
            body_size: (body.len() as u64).into(),
        };
        Ok(Assembler::new().push(header.to_source()).pad_to(HEADER_SIZE).push(body).finish())
    }
}

fn commands(old: &[u8], new: &[u8]) -> Vec<u8> {
    let mut pieces = (0..).step_by(GRAIN).zip(new.chunks(GRAIN)).peekable();
    let is_kept = |&(offset, piece): &(u64, &[u8])| part(old, offset, piece.len() as u64) == piece;
    let mut body = Vec::new();
    while pieces.peek().is_some() {
        let keep: usize =
            core::iter::from_fn(|| pieces.next_if(is_kept)).map(|it| it.1.len()).sum();
        let data: Vec<u8> = core::iter::from_fn(|| pieces.next_if(|it| !is_kept(it)))
            .flat_map(|it| it.1)
            .copied()
            .collect();
        let numbers = [data.len() as u32, keep as u32];
        let extra_bytes = numbers.map(|number| (number.checked_ilog2().unwrap_or(0) / 8) as u8);
        body.push(extra_bytes[0] << 3 | extra_bytes[1]);
        for (number, extra) in numbers.into_iter().zip(extra_bytes) {
            body.extend(
                number.to_le_bytes().into_iter().take(usize::from(extra).saturating_add(1)),
            );
        }
        body.extend(data);
    }
    body
}
