use karuta_io::internal::to_usize;
use karuta_io::{Result, error};

/// A patch that is read from start to end.
pub(crate) struct Input<'a> {
    rest: &'a [u8],
    offset: u64,
}

impl<'a> Input<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, offset: 0 }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    pub(crate) fn take(&mut self, size: u64) -> Result<&'a [u8]> {
        let cut_short = || error!(Damaged, "the patch is cut short after {:#x}", self.offset);
        let (taken, rest) = self.rest.split_at_checked(to_usize(size)).ok_or_else(cut_short)?;
        (self.rest, self.offset) = (rest, self.offset.saturating_add(size));
        Ok(taken)
    }

    /// A big-endian number of `size` bytes.
    pub(crate) fn number(&mut self, size: u64) -> Result<u64> {
        Ok(self.take(size)?.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }
}
