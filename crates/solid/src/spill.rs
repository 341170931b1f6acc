//! The copy of a solid stream on the disk.

use karuta_io::{Error, Result, Spill};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// The start of the stream, in a file that has no name and so cannot be left behind.
pub(crate) struct SpillFile {
    file: File,
    size: u64,
}

impl SpillFile {
    pub(crate) fn create(spill: &Spill) -> io::Result<Self> {
        let file = spill.folder().map_or_else(tempfile::tempfile, tempfile::tempfile_in)?;
        Ok(Self { file, size: 0 })
    }

    /// Takes the bytes at `offset`, if they are the next that it lacks.
    pub(crate) fn offer(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        if offset == self.size {
            self.file.seek(SeekFrom::Start(offset))?;
            self.file.write_all(bytes)?;
            self.size = offset.saturating_add(bytes.len() as u64);
        }
        Ok(())
    }

    /// Nothing if it lacks them or cannot be read, since the stream still has them.
    pub(crate) fn read(&mut self, offset: u64, size: usize) -> Option<Vec<u8>> {
        let mut bytes = (offset < self.size).then(|| vec![0; size])?;
        self.file.seek(SeekFrom::Start(offset)).ok()?;
        self.file.read_exact(&mut bytes).ok().map(|()| bytes)
    }
}

/// What follows if the disk refuses the copy. Who asked for it at once counts on it; anyone else reads on, slowly.
pub(crate) fn refused(spill: &Spill, cause: io::Error) -> Result<()> {
    if spill.after_passes() != Some(0) {
        return Ok(());
    }
    let folder = spill.folder().map_or_else(std::env::temp_dir, Into::into);
    let action = format!("cannot keep a copy of the solid stream in {}", folder.display());
    Err(Error::system(action, cause).with_hint("make room there, or choose another folder"))
}
