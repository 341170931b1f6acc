//! The structures of an ELF are the same in both widths, but for the size of a word and the order of some fields.

use alloc::vec::Vec;
use karuta_io::internal::{array, part};

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Width {
    Bits32,
    Bits64,
}

impl Width {
    /// Its own of two things.
    pub(crate) fn of<T>(self, for_32_bits: T, for_64_bits: T) -> T {
        if self == Self::Bits32 { for_32_bits } else { for_64_bits }
    }

    pub(crate) fn word_size(self) -> u64 {
        self.of(4, 8)
    }

    pub(crate) fn word_at(self, bytes: &[u8], offset: u64) -> u64 {
        number_at(bytes, offset, self.word_size())
    }

    pub(crate) fn symbol_size(self) -> u64 {
        self.of(16, 24)
    }

    pub(crate) fn dynamic_entry_size(self) -> u64 {
        self.of(8, 16)
    }
}

/// A little-endian number of `size` bytes.
pub(crate) fn number_at(bytes: &[u8], offset: u64, size: u64) -> u64 {
    u64::from_le_bytes(array(part(bytes, offset, size)))
}

/// Lays out one structure after another.
pub(crate) struct Fields {
    pub(crate) bytes: Vec<u8>,
    width: Width,
}

impl Fields {
    pub(crate) fn new(width: Width) -> Self {
        Self { bytes: Vec::new(), width }
    }

    /// Each of `numbers` takes `size` bytes.
    fn add(&mut self, size: u64, numbers: &[u64]) -> &mut Self {
        for number in numbers {
            self.bytes.extend(part(&number.to_le_bytes(), 0, size));
        }
        self
    }

    pub(crate) fn u16s(&mut self, numbers: &[u64]) -> &mut Self {
        self.add(2, numbers)
    }

    pub(crate) fn u32s(&mut self, numbers: &[u64]) -> &mut Self {
        self.add(4, numbers)
    }

    pub(crate) fn words(&mut self, numbers: &[u64]) -> &mut Self {
        self.add(self.width.word_size(), numbers)
    }
}
