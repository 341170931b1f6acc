//! The CRC-32 of an entry, taken from the reads that are made of it anyway.
//!
//! The CRCs of two neighbouring ranges give that of both, so the reads may come in any order.

use crate::listing::damage;
use crc32fast::Hasher;
use karuta_io::Result;
use karuta_io::internal::{length, lock, part, span};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

/// Browsing would otherwise take memory without end. What is not kept is read again for a check.
const MOST_RANGES: usize = 4096;

pub(crate) struct Sum {
    size: u64,
    expected: u32,
    taken: Mutex<Taken>,
}

/// The end and the CRC of each range, by its start. No two touch.
#[derive(Default)]
struct Taken(BTreeMap<u64, (u64, Hasher)>);

impl Taken {
    fn gaps_in(&self, range: Range<u64>) -> Vec<Range<u64>> {
        let before = self.0.range(..=range.start).next_back();
        let mut next = before.map_or(0, |(_, (end, _))| *end).max(range.start);
        let mut gaps = Vec::new();
        for (&start, (end, _)) in self.0.range(range.clone()) {
            gaps.extend((next < start).then_some(next..start));
            next = next.max(*end);
        }
        gaps.extend((next < range.end).then_some(next..range.end));
        gaps
    }

    /// `range` must be a gap.
    fn insert(&mut self, range: Range<u64>, mut hasher: Hasher) {
        let (mut start, mut end) = (range.start, range.end);
        let before = self.0.range(..start).next_back().filter(|(_, (end, _))| *end == start);
        if let Some((&earlier_start, (_, earlier))) = before {
            let later = std::mem::replace(&mut hasher, earlier.clone());
            hasher.combine(&later);
            start = earlier_start;
        }
        if let Some((later_end, later)) = self.0.remove(&end) {
            hasher.combine(&later);
            end = later_end;
        }
        if self.0.len() < MOST_RANGES || (start..end) != range || start == 0 {
            self.0.insert(start, (end, hasher));
        }
    }
}

impl Sum {
    pub(crate) fn new(size: u64, expected: u32) -> Self {
        Self { size, expected, taken: Mutex::default() }
    }

    /// Hears of the bytes at `offset`, which may go on past the entry.
    pub(crate) fn take(&self, offset: u64, bytes: &[u8]) {
        let hash = |range: &Range<u64>| {
            let mut hasher = Hasher::new();
            hasher.update(part(bytes, range.start.saturating_sub(offset), length(range)));
            hasher
        };
        let own_size = self.size.saturating_sub(offset).min(bytes.len() as u64);
        let gaps = lock(&self.taken).gaps_in(span(offset, own_size));
        for gap in gaps {
            let hasher = hash(&gap);
            let mut taken = lock(&self.taken);
            // Another thread may have filled some of it meanwhile.
            for rest in taken.gaps_in(gap.clone()) {
                let hasher = if rest == gap { hasher.clone() } else { hash(&rest) };
                taken.insert(rest, hasher);
            }
        }
    }

    /// What it has not heard of.
    pub(crate) fn gaps(&self) -> Vec<Range<u64>> {
        lock(&self.taken).gaps_in(0..self.size)
    }

    /// Fails if it has heard of all the bytes, and they have another CRC.
    pub(crate) fn verdict(&self) -> Result<()> {
        let (end, hasher) = lock(&self.taken).0.get(&0).cloned().unwrap_or_default();
        if end == self.size && hasher.finalize() != self.expected {
            return Err(damage("its CRC-32 is not the one that its archive lists"));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn reads_in_any_order_give_the_sum_of_the_whole(
            reads in prop::collection::vec((0..9usize, 0..9usize), 0..8),
            is_right: bool,
        ) {
            let (bytes, known_crc) = (b"123456789", 0xCBF4_3926);
            let sum = Sum::new(9, known_crc ^ u32::from(!is_right));
            for (offset, size) in reads {
                sum.take(offset as u64, part(bytes, offset as u64, size as u64));
            }
            for gap in sum.gaps() {
                prop_assert!(sum.verdict().is_ok());
                sum.take(gap.start, part(bytes, gap.start, length(&gap)));
            }
            prop_assert_eq!(sum.verdict().is_ok(), is_right);
        }
    }
}
