use crate::{MIN_DISTANCE, MIN_MATCH};
use alloc::vec::Vec;
use karuta_io::{Result, ensure, error};

/// The `size` bytes that start with `head` as it is, and go on with what `body` holds.
pub fn decompress(head: &[u8], body: &[u8], size: usize) -> Result<Vec<u8>> {
    /// 17 bytes give at most 144.
    const MOST_GROWTH: usize = 9;
    let malformed = || error!(Damaged, "the compressed code is malformed");
    let wanted = size.checked_sub(head.len()).ok_or_else(malformed)?;
    ensure!(
        wanted <= body.len().saturating_mul(MOST_GROWTH),
        Damaged,
        "the compressed code cannot give {size} bytes"
    );

    // The output is gathered backwards, and turned at the end.
    let mut plain = Vec::with_capacity(size);
    let mut input = body.iter().rev().copied();
    while let Some(flags) = input.next() {
        for bit in (0..8).rev() {
            let Some(byte) = input.next() else { break };
            if plain.len() >= wanted {
                return Err(malformed());
            }
            if flags >> bit & 1 == 0 {
                plain.push(byte);
                continue;
            }
            let token =
                usize::from(u16::from_be_bytes([byte, input.next().ok_or_else(malformed)?]));
            let (count, distance) = (
                (token >> 12).saturating_add(MIN_MATCH),
                (token & 0xFFF).saturating_add(MIN_DISTANCE),
            );
            // The Switch's kernel cuts short a last copy that would reach into the head.
            for _ in 0..count.min(wanted.saturating_sub(plain.len())) {
                let copied =
                    plain.len().checked_sub(distance).and_then(|from| plain.get(from).copied());
                plain.push(copied.ok_or_else(malformed)?);
            }
        }
    }
    if plain.len() != wanted {
        return Err(malformed());
    }
    plain.extend(head.iter().rev());
    plain.reverse();
    Ok(plain)
}
