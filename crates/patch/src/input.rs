use karuta_io::internal::to_usize;
use karuta_io::{Result, ensure, error};

/// A patch that is read from start to end.
pub(crate) struct Input<'a> {
    rest: &'a [u8],
    offset: u64,
    /// Whether its offsets are none of the patch's.
    is_section: bool,
}

impl<'a> Input<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self::at(bytes, 0)
    }

    /// `bytes` start at this offset of the patch.
    pub(crate) fn at(bytes: &'a [u8], offset: u64) -> Self {
        Self { rest: bytes, offset, is_section: false }
    }

    pub(crate) fn of_section(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, offset: 0, is_section: true }
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    pub(crate) fn take(&mut self, size: u64) -> Result<&'a [u8]> {
        let cut_short = || match self.is_section {
            true => error!(Damaged, "a section ends too early"),
            false => error!(Damaged, "the patch is cut short after {:#x}", self.offset),
        };
        let (taken, rest) = self.rest.split_at_checked(to_usize(size)).ok_or_else(cut_short)?;
        (self.rest, self.offset) = (rest, self.offset.saturating_add(size));
        Ok(taken)
    }

    /// A big-endian number of `size` bytes.
    pub(crate) fn number(&mut self, size: u64) -> Result<u64> {
        Ok(self.take(size)?.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    /// A number of VCDIFF: seven bits to a byte, the highest first. All but the last byte have bit 7 set.
    pub(crate) fn varint(&mut self) -> Result<u64> {
        let mut number = 0u64;
        loop {
            let byte = self.number(1)?;
            ensure!(number.leading_zeros() >= 7, Damaged, "a number is too large");
            number = number << 7 | byte & 0x7F;
            if byte & 0x80 == 0 {
                return Ok(number);
            }
        }
    }
}
