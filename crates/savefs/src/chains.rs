//! The allocation table, in which each file is a chain of runs of blocks.
//!
//! An entry is two words, and entry `n + 1` stands for block `n`. The first entry of a run links to the runs
//! before and after it. If the run has more blocks, the entry after that names its last.

use alloc::vec::Vec;
use core::ops::Range;
use karuta_io::internal::{length, span};
use karuta_io::{Result, Source, ensure, limits};

/// The top bit of a word.
pub(crate) const FLAG: u32 = 1 << 31;

/// The first block of an empty file.
pub const NO_BLOCK: u32 = FLAG;

#[derive(Debug)]
pub struct Chains {
    table: Source,
    blocks: u64,
    block_size: u64,
    /// How many blocks all chains so far have had.
    followed: u64,
}

impl Chains {
    /// The table over `blocks` blocks, which `data` has to have room for.
    pub fn new(table: Source, blocks: u64, block_size: u64, data: &Source) -> Result<Self> {
        ensure!(block_size >= 32, Damaged, "its files have blocks of {block_size} bytes");
        let block_size = limits::SAVE_BLOCK_BYTES.check(block_size)?;
        let blocks = blocks.min(data.size().div_ceil(block_size));
        Ok(Self { table, blocks, block_size, followed: 0 })
    }

    /// Where in the data the file of `size` bytes lies that starts in this block.
    pub fn file(&mut self, first_block: u32, size: u64) -> Result<Vec<Range<u64>>> {
        if size == 0 {
            return Ok(Vec::new());
        }
        let (mut ranges, mut left) = (Vec::new(), size);
        for run in self.runs(first_block)? {
            let taken = length(&run).min(left);
            ranges.extend((taken > 0).then(|| span(run.start, taken)));
            left = left.saturating_sub(taken);
        }
        ensure!(left == 0, Damaged, "its chain of blocks ends {left} bytes before the file does");
        Ok(ranges)
    }

    /// Where in the data all the blocks of the chain lie that starts in this one.
    pub fn runs(&mut self, first_block: u32) -> Result<Vec<Range<u64>>> {
        let (mut runs, mut entry) = (Vec::new(), first_block.saturating_add(1));
        // Each run has one run before it, so a circle shows as a wrong link.
        let mut before = FLAG;
        while entry != 0 {
            let [back, onward] = self.entry(entry)?;
            let block = entry.saturating_sub(1);
            ensure!(
                back == before,
                Damaged,
                "its chain of blocks runs in a circle, or into another, at block {block}"
            );
            let has_more = onward & FLAG != 0;
            let last =
                if has_more { self.entry(entry.saturating_add(1))?[1] & !FLAG } else { entry };
            ensure!(
                (u64::from(entry)..=self.blocks).contains(&last.into()),
                Damaged,
                "its run of blocks from block {block} leads outside the save"
            );
            let count = u64::from(last.saturating_sub(block));
            self.followed = self.followed.saturating_add(count);
            limits::CHAIN_REUSE.check_ratio(self.followed, self.blocks)?;

            let start = self.block_size.saturating_mul(block.into());
            runs.push(span(start, self.block_size.saturating_mul(count)));
            (before, entry) = (entry, onward & !FLAG);
        }
        Ok(runs)
    }

    fn entry(&self, index: u32) -> Result<[u32; 2]> {
        let is_inside = u64::from(index) <= self.blocks;
        ensure!(is_inside, Damaged, "its chain of blocks leads outside the save");
        let read = self.table.read_array(u64::from(index).saturating_mul(8));
        let both = u64::from_le_bytes(read.map_err(|error| error.within("the allocation table"))?);
        Ok([both as u32, (both >> 32) as u32])
    }
}
