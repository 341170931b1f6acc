//! An archive's bytes, for the crates that parse and unpack them.

use karuta_io::internal::{lock, part_mut};
use karuta_io::{Error, Result, Source};
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

/// Those crates may reword a failed read, or go on after it. A drive's fault must not pass for damage, so the
/// first is kept here, where all clones see it.
#[derive(Clone)]
pub(crate) struct Input {
    source: Source,
    position: u64,
    fault: Arc<Mutex<Option<Error>>>,
}

impl Input {
    pub(crate) fn new(source: &Source) -> Self {
        Self { source: source.clone(), position: 0, fault: Arc::default() }
    }

    /// Fails if any read has.
    pub(crate) fn ensure_no_fault(&self) -> Result<()> {
        lock(&self.fault).clone().map_or(Ok(()), Err)
    }
}

impl rawzip::ReaderAt for Input {
    fn read_at(&self, buf: &mut [u8], offset: u64) -> io::Result<usize> {
        let buf = part_mut(buf, 0, self.source.present().saturating_sub(offset));
        let keep = |error: &Error| {
            lock(&self.fault).get_or_insert_with(|| error.clone());
        };
        self.source.read_exact_at(buf, offset).inspect_err(keep)?;
        Ok(buf.len())
    }
}

impl Read for Input {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let size = rawzip::ReaderAt::read_at(self, buf, self.position)?;
        self.position = self.position.saturating_add(size as u64);
        Ok(size)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let mut reader = self.source.reader();
        reader.seek(SeekFrom::Start(self.position))?;
        self.position = reader.seek(to)?;
        Ok(self.position)
    }
}
