use karuta_io::internal::{copy, part};
use karuta_io::{Error, Source};
use std::io::{self, BufRead, Read};

/// Reads a file forwards. To a decoder a fault of the file looks like its end, and is kept here.
pub(crate) struct Input<'a> {
    file: &'a Source,
    buffer: Vec<u8>,
    /// Where the buffer ends in the file.
    end: u64,
    taken: usize,
    pub(crate) failure: Option<Error>,
}

impl<'a> Input<'a> {
    pub(crate) fn new(file: &'a Source) -> Self {
        Self { file, buffer: Vec::new(), end: 0, taken: 0, failure: None }
    }

    /// How much of the file has been taken.
    pub(crate) fn offset(&self) -> u64 {
        self.end.saturating_sub(self.buffer.len().saturating_sub(self.taken) as u64)
    }

    pub(crate) fn byte(&mut self) -> Option<u8> {
        let byte = *self.at_hand().first()?;
        self.consume(1);
        Some(byte)
    }

    pub(crate) fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        self.read_exact(&mut bytes).ok().map(|()| bytes)
    }

    fn at_hand(&mut self) -> &[u8] {
        if self.taken >= self.buffer.len() && self.failure.is_none() {
            self.read_on();
        }
        part(&self.buffer, self.taken as u64, u64::MAX)
    }

    #[cold]
    fn read_on(&mut self) {
        // The first read is short, since most files that start as a stream does are none.
        let size = self.end.clamp(16 << 10, 256 << 10).min(self.file.skip(self.end).size());
        match self.file.read_vec(self.end, size) {
            Ok(bytes) => (self.buffer, self.taken) = (bytes, 0),
            Err(error) => return self.failure = Some(error),
        }
        self.end = self.end.saturating_add(size);
    }
}

impl BufRead for Input<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.at_hand())
    }

    fn consume(&mut self, count: usize) {
        self.taken = self.taken.saturating_add(count);
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let count = copy(buf, self.at_hand());
        self.consume(count);
        Ok(count)
    }
}
