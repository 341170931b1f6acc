//! A 3DSX states no address. Its tables list the words that a loader must adjust to the one that it chooses.

use crate::ThreeDsx;
use alloc::vec::Vec;
use karuta_io::internal::align_up;
use karuta_io::{Result, Source, bail, limits};

const PAGE: u64 = 0x1000;

/// What the words that a table lists become. Each segment's tables stand in this order.
#[derive(Clone, Copy)]
enum Table {
    Absolute,
    Relative,
}

impl ThreeDsx {
    /// The instructions, the constants and the variables as they lie in memory from `start` on, each on a new page
    /// and with its address.
    pub fn loaded_at(&self, start: u32) -> Result<[(u64, Source); 3]> {
        self.ensure_whole()?;
        let list_size = u64::from(self.header.relocation_header_size());
        let mut lists = self.file.skip(self.header.header_size().into());
        let mut entries = self.file.skip(self.segments_end);
        let (mut loaded, mut address) = (<[(u64, Source); 3]>::default(), u64::from(start));
        for (place, segment) in loaded.iter_mut().zip(&self.segments) {
            let mut bytes = segment.read_vec(0, limits::SEGMENT_BYTES.check(segment.size())?)?;
            let mut tables = [Table::Absolute, Table::Relative].into_iter();
            for &count in lists.read_vec(0, list_size)?.as_chunks().0 {
                let size = u64::from(u32::from_le_bytes(count)).saturating_mul(4);
                // A loader passes over any further table.
                if let Some(table) = tables.next() {
                    let own = entries.read_vec(0, limits::TABLE_BYTES.check(size)?)?;
                    table.apply(&own, &mut bytes, address as u32, start)?;
                }
                entries = entries.skip(size);
            }
            lists = lists.skip(list_size);
            *place = (address, bytes.into());
            address = address.saturating_add(align_up(segment.size(), PAGE));
        }
        Ok(loaded)
    }
}

impl Table {
    /// Each entry says how many words to pass over, and how many then to adjust.
    fn apply(self, entries: &[u8], segment: &mut [u8], address: u32, start: u32) -> Result<()> {
        let addresses = (0..).map(|index: u32| address.wrapping_add(index.wrapping_mul(4)));
        let mut words = segment.as_chunks_mut().0.iter_mut().zip(addresses);
        let counts = Vec::from_iter(entries.as_chunks().0.iter().map(|&it| u16::from_le_bytes(it)));
        for &[skipped, adjusted] in counts.as_chunks().0 {
            words.by_ref().take(skipped.into()).for_each(drop);
            for (word, address) in words.by_ref().take(adjusted.into()) {
                *word = self.adjusted(u32::from_le_bytes(*word), address, start)?.to_le_bytes();
            }
        }
        Ok(())
    }

    /// A word has its kind in the top four bits, and below them an offset from the start of the program.
    fn adjusted(self, word: u32, own_address: u32, start: u32) -> Result<u32> {
        let target = start.wrapping_add(word & 0x0FFF_FFFF);
        Ok(match (self, word >> 28) {
            (Self::Absolute, 0) => target,
            (Self::Relative, 0) => target.wrapping_sub(own_address),
            (Self::Relative, 1) => target.wrapping_sub(own_address) & 0x7FFF_FFFF,
            _ => bail!(Damaged, "the word at {own_address:#x} has an unknown kind of relocation"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(numbers: &[u32]) -> Vec<u8> {
        numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
    }

    #[test]
    fn each_kind_of_word_is_adjusted() {
        let header = words(&[0x0008_0020, 0, 0, 16, 4, 4, 0]);
        let lists = words(&[2, 1, 0, 0, 1, 0]);
        let segments = words(&[7, 0x1000, 0x2000, 0x1000_0000, 7, 4]);
        let entries = words(&[0x0000_0001, 0x0001_0000, 0x0002_0002, 0x0001_0000]);
        let file = [b"3DSX".into(), header, lists, segments, entries].concat();
        let loaded = ThreeDsx::open(file).unwrap().loaded_at(0x10_0000).unwrap();
        let expected = [
            (0x10_0000, words(&[7, 0x10_1000, 0x2000 - 8, 0x7FFF_FFF4])),
            (0x10_1000, words(&[7])),
            (0x10_2000, words(&[0x10_0004])),
        ];
        assert_eq!(loaded.map(|(address, bytes)| (address, bytes.to_vec().unwrap())), expected);
    }
}
