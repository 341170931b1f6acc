//! The compression of `.code`: the backwards LZ of `karuta-blz`, with a footer of eight bytes.

use alloc::vec::Vec;
use karuta_io::internal::{array, part, to_usize};
use karuta_io::{Result, Source, ensure, limits};

const MAX_TAIL: usize = 0xFF_FFFF;

/// What the last eight bytes say.
struct Footer {
    /// The bytes at the start that are stored as they are.
    head: u64,
    /// The compressed bytes after them.
    body: u64,
    plain_size: u64,
}

impl Footer {
    fn parse(end: &[u8], size: u64) -> Result<Self> {
        // For code that does not shrink, makerom stores it as it is, followed by four zeros.
        if end.ends_with(&[0; 4]) {
            let head = size.saturating_sub(4);
            return Ok(Self { head, body: 0, plain_size: head });
        }
        let word = |offset| u64::from(u32::from_le_bytes(array(part(end, offset, 4))));
        let (footer, tail, growth) = (word(0) >> 24, word(0) & 0xFF_FFFF, word(4));
        let fits = end.len() == 8 && footer >= 8 && footer <= tail && tail <= size;
        ensure!(fits, Damaged, "the footer of the compressed code does not fit its size");
        let body = tail.saturating_sub(footer);
        ensure!(
            growth <= body.saturating_mul(9),
            Damaged,
            "the compressed code cannot grow by {growth} bytes"
        );
        let plain_size = limits::CODE_BYTES.check(size.saturating_add(growth))?;
        Ok(Self { head: size.saturating_sub(tail), body, plain_size })
    }
}

/// The size that `stored` will have when it is decompressed.
pub fn decompressed_size(stored: &Source) -> Result<u64> {
    let end = stored.skip(stored.size().saturating_sub(8)).to_vec()?;
    limits::CODE_BYTES.check(Footer::parse(&end, stored.size())?.plain_size)
}

/// The code, as the console runs it.
pub fn decompress(stored: &[u8]) -> Result<Vec<u8>> {
    let size = stored.len() as u64;
    let Footer { head, body, plain_size } =
        Footer::parse(part(stored, size.saturating_sub(8), 8), size)?;
    karuta_blz::decompress(part(stored, 0, head), part(stored, head, body), to_usize(plain_size))
}

/// The compressed form, or nothing if that would be no smaller.
#[expect(clippy::arithmetic_side_effects, reason = "all are lengths of vectors in memory")]
pub fn compress(plain: &[u8]) -> Option<Vec<u8>> {
    let packed = karuta_blz::compress(plain, MAX_TAIL);
    let mut stored = [packed.head(), packed.body()].concat();
    let footer = stored.len().next_multiple_of(4) - stored.len() + 8;
    stored.resize(stored.len() + footer - 8, 0xFF);
    let growth = plain.len().checked_sub(stored.len() + 8).filter(|&growth| growth > 0)?;
    stored.extend(((footer << 24 | (packed.body().len() + footer)) as u32).to_le_bytes());
    stored.extend(u32::try_from(growth).ok()?.to_le_bytes());
    Some(stored)
}
