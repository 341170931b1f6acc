//! Makes a BPS that holds as little of its source as it can.

use super::commands::{PATCH, SOURCE_AT_CURSOR, SOURCE_IN_PLACE};
use super::{Bps, MAGIC};
use alloc::{vec, vec::Vec};
use karuta_io::internal::{array, part, to_usize};

/// Bytes that have moved are found by blocks of this size.
const BLOCK: u64 = 16;
/// Fewer equal bytes are not worth a command.
const SHORTEST_MATCH: u64 = 4;

impl Bps {
    /// The patch that makes `new` of `old`. It has no metadata, which the loaders would refuse.
    pub fn between(old: &[u8], new: &[u8]) -> Self {
        let mut writer = Writer { bytes: MAGIC.to_vec(), in_source: 0 };
        for number in [old.len() as u64, new.len() as u64, 0] {
            writer.number(number);
        }
        let commands_offset = writer.bytes.len() as u64;

        let blocks = Blocks::of(old);
        let (mut offset, mut unmatched_from) = (0u64, 0u64);
        while offset < new.len() as u64 {
            let rest = part(new, offset, u64::MAX);
            // In place, going on from the last piece that had moved, or anywhere.
            let going_on = writer.in_source.saturating_add(offset.saturating_sub(unmatched_from));
            let places = [offset, going_on, blocks.find(rest)].into_iter();
            let mut matches =
                places.map(|place| (place, common_start(part(old, place, u64::MAX), rest)));
            let Some((place, size)) = matches.find(|&(_, size)| size >= SHORTEST_MATCH) else {
                offset = offset.saturating_add(1);
                continue;
            };
            writer.new_bytes(part(new, unmatched_from, offset.saturating_sub(unmatched_from)));
            writer.old_bytes(place, size, offset);
            offset = offset.saturating_add(size);
            unmatched_from = offset;
        }
        writer.new_bytes(part(new, unmatched_from, u64::MAX));

        let mut bytes = writer.bytes;
        bytes.extend([old, new].into_iter().flat_map(|end| crc32fast::hash(end).to_le_bytes()));
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Self {
            bytes,
            source_size: old.len() as u64,
            target_size: new.len() as u64,
            commands_offset,
        }
    }
}

fn common_start(one: &[u8], other: &[u8]) -> u64 {
    one.iter().zip(other).take_while(|(one, other)| one == other).count() as u64
}

/// For each hash of a block, the number of a block of the source that has it.
struct Blocks(Vec<u32>);

impl Blocks {
    fn of(source: &[u8]) -> Self {
        let mut blocks = Self(vec![0; (source.len() / 4).next_power_of_two()]);
        for (block, number) in source.chunks(BLOCK as usize).zip(0..=u32::MAX) {
            let slot = blocks.slot(block);
            if let Some(known) = blocks.0.get_mut(slot) {
                *known = number;
            }
        }
        blocks
    }

    fn slot(&self, bytes: &[u8]) -> usize {
        let block = u128::from_le_bytes(array(bytes));
        let hash = ((block >> 64) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ block as u64;
        to_usize(hash.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) & self.0.len().saturating_sub(1)
    }

    /// Where the source may have the start of `bytes`.
    fn find(&self, bytes: &[u8]) -> u64 {
        u64::from(self.0.get(self.slot(bytes)).copied().unwrap_or(0)).saturating_mul(BLOCK)
    }
}

struct Writer {
    bytes: Vec<u8>,
    in_source: u64,
}

impl Writer {
    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 & 0x7F);
            number = (number >> 7).saturating_sub(1);
        }
        self.bytes.push(number as u8 | 0x80);
    }

    fn command(&mut self, origin: u64, size: u64) {
        self.number(size.saturating_sub(1) << 2 | origin);
    }

    fn new_bytes(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.command(PATCH, bytes.len() as u64);
            self.bytes.extend(bytes);
        }
    }

    /// `size` bytes that the source has at `place`, for the target's `offset`.
    fn old_bytes(&mut self, place: u64, size: u64, offset: u64) {
        if place == offset {
            return self.command(SOURCE_IN_PLACE, size);
        }
        self.command(SOURCE_AT_CURSOR, size);
        self.number(place.abs_diff(self.in_source) << 1 | u64::from(place < self.in_source));
        self.in_source = place.saturating_add(size);
    }
}
