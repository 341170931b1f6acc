//! What a format does to become another.

use crate::output::Output;
use karuta_io::{Result, Runner};
use std::fmt::Debug;

/// How to compress with zstd.
#[derive(Clone, Copy, Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct Zstd {
    /// From 1 to 22.
    pub level: i32,
    /// The size of the blocks as a power of two, or nothing for one stream.
    pub block_size_log2: Option<u8>,
}

/// A conversion that a folder has planned.
pub trait Converter: Debug + Send + Sync {
    /// What the user should know before anything is written.
    fn notes(&self) -> &[String];

    /// The size of the result, if nothing is to be compressed.
    fn size(&self) -> Option<u64>;

    /// Writes the result. Without `zstd`, it is compressed as is usual for its format.
    fn write(&self, zstd: Option<Zstd>, output: &mut dyn Output, runner: &dyn Runner)
    -> Result<()>;
}
