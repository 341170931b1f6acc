//! The fields that say where something lies.

use crate::{Level, block_size};
use karuta_crypto::Digest;
use karuta_io::{Result, Source};
use karuta_layout::internal::{U32, U64};

karuta_layout::layout! {
    pub struct Extent: 0x10 {
        0x0 offset: U64 => u64,
        0x8 size: U64 => u64,
    }

    pub struct LevelRow: 0x18 {
        0x00 extent: Extent => &Extent,
        0x10 block_size_log2: U32 => u32,
        0x14 padding: [u8; 4],
    }
}

impl Extent {
    pub fn new(offset: usize, size: usize) -> Self {
        Self { offset: (offset as u64).into(), size: (size as u64).into() }
    }

    /// Its bytes, if it counts in `source`.
    pub fn of(&self, source: &Source) -> Source {
        source.slice(self.offset(), self.size())
    }
}

impl LevelRow {
    pub fn new(extent: Extent, block_size_log2: u32) -> Self {
        Self { extent, block_size_log2: block_size_log2.into(), padding: [0; 4] }
    }

    /// The level, if it counts in `source`.
    pub fn of(&self, source: &Source, salt: Option<Digest>) -> Result<Level> {
        Ok(Level {
            stored: self.extent.of(source),
            block_size: block_size(self.block_size_log2())?,
            salt,
        })
    }
}
