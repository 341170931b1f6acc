//! Blocks that are stored twice, so that a save is never half written.

use karuta_io::Source;
use karuta_io::internal::{in_pieces, locate, part_mut};

/// Each block from the copy that its bit names. Bits come in words of 32, the highest first.
pub fn duplex(bits: &Source, copies: [Source; 2], block_size: u64) -> Source {
    let bits = bits.cached(0x400, 0x4000);
    let [first, second] = copies;
    Source::from_fn(first.size(), move |buf, offset| {
        in_pieces(buf, offset, |rest, offset| {
            let (block, within) = locate(offset, block_size);
            let (word, bit) = locate(block, 32);
            let word = u32::from_le_bytes(bits.read_array(word.saturating_mul(4))?);
            let copy = if (word << bit) >> 31 == 0 { &first } else { &second };
            let piece = part_mut(rest, 0, block_size.saturating_sub(within));
            copy.read_exact_at(piece, offset).map(|()| piece.len())
        })
    })
}
