//! The tables of a RomFS follow its files. In a solid NCZ, reaching them takes a pass of its own, unless
//! the end of the stream can be guessed.

use karuta_io::internal::{attempt, length, locate};
use karuta_io::{Result, Source, limits};
use karuta_nca::{Contents, Section};
use karuta_title::Content;
use std::ops::Range;

/// A solid stream keeps this much of what it has passed.
const KEPT: u64 = 16 << 20;

/// Where the tables are.
pub(crate) struct LateTables {
    section: usize,
    in_romfs: Range<u64>,
    /// The start of their first hash block.
    pub(crate) in_nca: u64,
}

impl LateTables {
    /// Nothing unless they lie far in, and are stored as they are, under a hash tree. An update's are
    /// not late: most of its files are the base's.
    pub(crate) fn of(section: &Section, contents: &Contents) -> Result<Option<Self>> {
        let in_romfs = contents.romfs()?.table_range();
        let is_late = in_romfs.start > KEPT && !section.header()?.is_patch();
        let Some(tree) = contents.tree_of_data().filter(|_| is_late) else { return Ok(None) };
        let level = tree.data_level();
        let within_block = locate(in_romfs.start, level.block_size()).1;
        let data_start = section.range().start.saturating_add(level.range().start);
        let in_nca = data_start.saturating_add(in_romfs.start.saturating_sub(within_block));
        Ok(Some(Self { section: section.index(), in_romfs, in_nca }))
    }

    /// Their bytes, if a guess at them meets their hashes. That is checked even where other reads are not.
    pub(crate) fn guess(&self, content: &Content) -> Result<Option<Vec<u8>>> {
        let Some(ncz) = &content.stored().ncz else { return Ok(None) };
        for nca in ncz.guesses_from(self.in_nca) {
            // If a failure is the image's fault, the long way meets it again.
            if let Some(Some(bytes)) = attempt(nca.and_then(|nca| self.read_from(content, &nca)))? {
                return Ok(Some(bytes));
            }
        }
        Ok(None)
    }

    fn read_from(&self, content: &Content, nca: &Source) -> Result<Option<Vec<u8>>> {
        let size = limits::TABLE_BYTES.check(length(&self.in_romfs))?;
        let guessed = content.read_through(nca)?;
        let Some(section) = guessed.nca().section(self.section) else { return Ok(None) };
        let checked = section.open()?.tree_of_data().map(|tree| tree.data());
        checked.map(|data| data.read_vec(self.in_romfs.start, size)).transpose()
    }
}
