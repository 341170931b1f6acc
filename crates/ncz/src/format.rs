use karuta_crypto::{AesCtr, AesCtrRange};
use karuta_io::Source;
use karuta_io::internal::{length, part_mut, span};
use karuta_layout::internal::{U32, U64};
use std::ops::Range;

/// This much of the NCA is stored as it is.
pub(crate) const FRONT: u64 = 0x4000;
pub(crate) const SECTIONS_MAGIC: &[u8; 8] = b"NCZSECTN";
pub(crate) const BLOCKS_MAGIC: &[u8; 8] = b"NCZBLOCK";

karuta_layout::layout! {
    pub(crate) struct Section: 0x40 {
        0x00 offset: U64 => u64,
        0x08 size: U64 => u64,
        0x10 crypto_type: U64 => u64,
        0x18 reserved: U64,
        0x20 key: [u8; 16],
        0x30 counter: [u8; 16],
    }

    pub(crate) struct BlockHeader: 0x18 {
        0x00 magic: [u8; 8],
        0x08 version: u8 => u8,
        0x09 kind: u8 => u8,
        0x0A reserved: u8,
        0x0B block_size_log2: u8 => u8,
        0x0C block_count: U32 => u64,
        0x10 plain_size: U64 => u64,
    }
}

/// Readers take only the upper half of a counter from an NCZ, and the lower one from the offset.
pub(crate) fn stored_counter(range: &AesCtrRange) -> u128 {
    range.counter() >> 64 << 64
}

/// `nca` with the cipher over these ranges, which must rise. Adding and removing it are the same.
pub(crate) fn toggle_cipher(nca: &Source, ranges: &[AesCtrRange]) -> Source {
    let mut prepared: Vec<(Range<u64>, AesCtr, u128)> = Vec::new();
    for (index, it) in ranges.iter().enumerate() {
        // An update has thousands of ranges under one key.
        let before = index
            .checked_sub(1)
            .and_then(|before| ranges.get(before))
            .filter(|before| before.key() == it.key());
        let cipher = before
            .and(prepared.last())
            .map_or_else(|| AesCtr::new(it.key()), |last| last.1.clone());
        prepared.push((it.range().start.max(FRONT)..it.range().end, cipher, stored_counter(it)));
    }
    nca.layered(move |below, buf, offset| {
        below.read_exact_at(buf, offset)?;
        let wanted = span(offset, buf.len() as u64);
        let first = prepared.partition_point(|(range, ..)| range.end <= wanted.start);
        for (range, cipher, counter) in
            prepared.iter().skip(first).take_while(|it| it.0.start < wanted.end)
        {
            let shared = range.start.max(wanted.start)..range.end.min(wanted.end);
            cipher.apply(
                *counter,
                shared.start,
                part_mut(buf, shared.start.saturating_sub(offset), length(&shared)),
            );
        }
        Ok(())
    })
}
