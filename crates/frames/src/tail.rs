//! A guess at how a long frame ends, made without reading all that comes before.
//!
//! zstd copies from the last few megabytes of what it has given. Here zeros stand in for those, so the
//! guess is right where the end copies nothing else from them. Only a hash can tell whether it is.

use crate::largest_window_log;
use karuta_io::internal::{part, to_usize};
use karuta_io::{Assembler, Result, Source};
use zstd::stream::raw::{DParameter, Decoder, InBuffer, Operation, OutBuffer};

const MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];
const BLOCK_HEADER: u64 = 3;
const LARGEST_BLOCK: u64 = 128 << 10;
/// The kind of block that repeats one byte.
const RUN: u32 = 1;

/// A frame that ends as another one may.
#[derive(Debug)]
#[non_exhaustive]
pub struct Tail {
    /// It gives zeros, and then the guess.
    pub frame: Source,
    /// How many bytes it gives in all.
    pub size: u64,
}

impl Tail {
    /// Starts at a block soon after `offset`. Nothing if there is none, or if more than `most` bytes follow.
    pub fn guess(packed: &Source, offset: u64, mut most: u64) -> Result<Option<Self>> {
        const MOST_STARTS: usize = 256;
        let Some(window_log) = window_log(packed)? else { return Ok(None) };
        let Some(mut start) = find_block(packed, offset)? else { return Ok(None) };
        // Zeros that nobody writes take neither memory nor time.
        let window = vec![0; 1 << window_log];
        for _ in 0..MOST_STARTS {
            let (mut counter, blocks) = (Counter::after(&window)?, packed.skip(start));
            counter.feed(&frame_header(window_log))?;
            match counter.measure(&blocks, most)? {
                Measured::Size(size) => {
                    let opening = [frame_header(window_log), blocks_of_zeros(window_log)].concat();
                    let frame = Assembler::new().push(opening).push(blocks).finish();
                    return Ok(Some(Self { frame, size: size.saturating_add(1 << window_log) }));
                }
                Measured::FailsUntil(end) => start = start.saturating_add(end),
                Measured::Hopeless => break,
            }
            most = most.saturating_sub(counter.size);
        }
        Ok(None)
    }
}

/// What the header of a block says.
struct Block {
    /// With the header.
    stored_size: u64,
    is_last: bool,
}

impl Block {
    /// Nothing unless `bytes` start with a header that a compressor would write.
    fn parse(bytes: &[u8]) -> Option<Self> {
        const RESERVED: u32 = 3;
        let &[low, middle, high] = bytes.first_chunk()?;
        let header = u32::from_le_bytes([low, middle, high, 0]);
        let (is_last, kind, size) = (header & 1 == 1, header >> 1 & 3, u64::from(header >> 3));
        let is_plausible = kind != RESERVED && size <= LARGEST_BLOCK && (size > 0 || is_last);
        let content = if kind == RUN { 1 } else { size };
        is_plausible.then(|| Self { stored_size: BLOCK_HEADER.saturating_add(content), is_last })
    }
}

/// The power of two that holds the frame's window, unless that is all of the frame, or past the limit.
fn window_log(packed: &Source) -> Result<Option<u32>> {
    const IS_ONE_SEGMENT: u8 = 0x20;
    let [magic @ .., flags, window] = packed.read_array::<6>(0)?;
    let (exponent, has_eighths) = (u32::from(window >> 3), window & 7 > 0);
    let log = exponent.saturating_add(10).saturating_add(has_eighths.into());
    let is_usable = magic == MAGIC && flags & IS_ONE_SEGMENT == 0 && log <= largest_window_log();
    Ok(is_usable.then_some(log.max(LARGEST_BLOCK.ilog2())))
}

fn frame_header(window_log: u32) -> Vec<u8> {
    let (no_flags, window) = (0, (window_log.saturating_sub(10) << 3) as u8);
    [&MAGIC[..], &[no_flags, window]].concat()
}

/// As many as fill the window.
fn blocks_of_zeros(window_log: u32) -> Vec<u8> {
    // The fourth byte is the one that is repeated.
    let block = ((LARGEST_BLOCK as u32) << 3 | RUN << 1).to_le_bytes();
    block.repeat(to_usize((1 << window_log) / LARGEST_BLOCK))
}

/// Blocks have no mark. But few other bytes look like a header, and lead to a row of further ones.
fn find_block(packed: &Source, offset: u64) -> Result<Option<u64>> {
    const ROW: u64 = 8;
    const STEP: u64 = BLOCK_HEADER + LARGEST_BLOCK;
    const CHECKSUM: u64 = 4;
    let left = packed.size().saturating_sub(offset);
    let bytes = packed.read_vec(offset, left.min((ROW + 1) * STEP))?;
    let starts_a_row = |&start: &u64| {
        let mut next = start;
        for _ in 0..ROW {
            let Some(block) = Block::parse(part(&bytes, next, BLOCK_HEADER)) else { return false };
            next = next.saturating_add(block.stored_size);
            if block.is_last {
                return next == left || next.saturating_add(CHECKSUM) == left;
            }
        }
        true
    };
    Ok((0..STEP).find(starts_a_row).map(|start| offset.saturating_add(start)))
}

enum Measured {
    Size(u64),
    /// The block that ends here fails, as one does that takes its code tables from a block before the start.
    FailsUntil(u64),
    Hopeless,
}

/// Decompresses, and keeps only the size.
struct Counter<'a> {
    decoder: Decoder<'a>,
    room: Vec<u8>,
    size: u64,
}

impl<'a> Counter<'a> {
    /// As if it had just given `window`, which does not count.
    fn after(window: &'a [u8]) -> Result<Self> {
        let mut decoder = Decoder::with_ref_prefix(window)?;
        decoder.set_parameter(DParameter::WindowLogMax(largest_window_log()))?;
        Ok(Self { decoder, room: vec![0; to_usize(LARGEST_BLOCK)], size: 0 })
    }

    fn measure(&mut self, blocks: &Source, most: u64) -> Result<Measured> {
        let mut offset = 0;
        while self.size <= most {
            let Some(block) = Block::parse(&blocks.read_array::<3>(offset)?) else { break };
            let is_sound = self.feed(&blocks.read_vec(offset, block.stored_size)?).is_ok();
            offset = offset.saturating_add(block.stored_size);
            match (is_sound, block.is_last) {
                (true, false) => {}
                (true, true) => return Ok(Measured::Size(self.size)),
                (false, false) => return Ok(Measured::FailsUntil(offset)),
                (false, true) => break,
            }
        }
        Ok(Measured::Hopeless)
    }

    fn feed(&mut self, bytes: &[u8]) -> Result<()> {
        let mut input = InBuffer::around(bytes);
        loop {
            let mut output = OutBuffer::around(self.room.as_mut_slice());
            self.decoder.run(&mut input, &mut output)?;
            self.size = self.size.saturating_add(output.pos() as u64);
            if input.pos() == bytes.len() && output.pos() < output.capacity() {
                return Ok(());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Reach, compress_stream};
    use karuta_io::Serial;

    const ANY_SIZE: u64 = 1 << 30;

    fn guessed(packed: &[u8], offset: usize) -> Option<Vec<u8>> {
        let tail = Tail::guess(&packed.to_vec().into(), offset as u64, ANY_SIZE).ok()??;
        let bytes = zstd::decode_all(&tail.frame.to_vec().unwrap()[..]).unwrap();
        assert_eq!(bytes.len() as u64, tail.size);
        Some(bytes)
    }

    /// Each line copies its words from one before it.
    fn lines(count: u64) -> Vec<u8> {
        let line = |n: u64| format!("the same words, and {}\n", n.wrapping_mul(n).wrapping_mul(n));
        (0..count).flat_map(|n| line(n).into_bytes()).collect()
    }

    #[test]
    fn the_end_of_a_frame_that_is_laid_out_from_the_rfc_follows_a_window_of_zeros() {
        let header = [&MAGIC[..], &[0, 7 << 3]].concat();
        let (raw, run, last) = (&b"\x18\0\0abc"[..], &b"\x22\0\0z"[..], &b"\x11\0\0de"[..]);
        let frame = [&header, raw, run, last].concat();
        let expected = [&[0; 128 << 10][..], b"zzzzde"].concat();
        assert!(guessed(&frame, header.len() + 1).unwrap() == expected);
    }

    #[test]
    fn a_guess_is_right_after_a_fresh_start_and_else_may_be_wrong() {
        let plain = lines(80_000);
        let end = &plain[plain.len() - 5000..];
        for level in [1, 5] {
            for fresh_start in [Some((plain.len() - end.len()) as u64), None] {
                let mut packed = Vec::new();
                compress_stream(
                    &plain.clone().into(),
                    Reach::Usual { fresh_start },
                    level,
                    &mut packed,
                    &Serial,
                )
                .unwrap();
                assert!(zstd::decode_all(&packed[..]).unwrap() == plain);
                let guess = guessed(&packed, packed.len() / 2);
                assert_eq!(guess.is_some_and(|it| it.ends_with(end)), fresh_start.is_some());
            }
        }
    }

    #[test]
    fn a_frame_that_is_damaged_or_gives_too_much_is_no_trouble() {
        let packed = zstd::encode_all(&lines(20_000)[..], 1).unwrap();
        let start = packed.len() / 3;
        assert!(guessed(&packed, start).is_some());
        assert!(Tail::guess(&packed.clone().into(), start as u64, 1000).unwrap().is_none());
        assert!(guessed(&packed[..packed.len() - 9], start).is_none());
        assert!(guessed(&packed, packed.len() + 1).is_none());
        for at in (0..6).chain((start..packed.len()).step_by(9973)) {
            let mut damaged = packed.clone();
            damaged[at] ^= 0x55;
            guessed(&damaged, start);
        }
    }
}
