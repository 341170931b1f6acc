//! What a format does to become another.

use karuta_io::internal::{Output, copy_range};
use karuta_io::{Result, Runner, Source};
use std::fmt::Debug;

/// How to compress with zstd.
#[derive(Clone, Copy, Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct Zstd {
    /// From 1 to 22.
    pub level: i32,
    /// The size of the blocks as a power of two, or nothing for one stream.
    pub block_size_log2: Option<u8>,
    /// Whether one stream looks as far back as stock readers allow.
    pub is_long: bool,
}

/// A conversion that a folder has planned.
pub trait Converter: Debug + Send + Sync {
    /// What the user should know before anything is written.
    fn notes(&self) -> &[String];

    /// The result, if nothing is to be compressed.
    fn view(&self) -> Option<Source>;

    /// Whether those who read the format want it without encryption.
    fn wants_decrypted(&self) -> bool {
        false
    }

    /// Whether decompressing the result gives the same files, but other bytes around them.
    fn moves_files(&self) -> bool {
        false
    }

    /// Writes the result. Without `zstd`, it is compressed as is usual for its format.
    fn write(&self, zstd: Option<Zstd>, output: &mut dyn Output, runner: &dyn Runner)
    -> Result<()>;
}

/// A conversion whose result is known already, and is only to be written.
#[derive(Debug)]
pub struct View {
    result: Source,
    notes: Vec<String>,
}

impl View {
    /// With what the user should know of `result`.
    pub fn boxed(result: Source, notes: Vec<String>) -> Box<dyn Converter> {
        Box::new(Self { result, notes })
    }
}

impl Converter for View {
    fn notes(&self) -> &[String] {
        &self.notes
    }

    fn view(&self) -> Option<Source> {
        Some(self.result.clone())
    }

    fn write(&self, _: Option<Zstd>, output: &mut dyn Output, runner: &dyn Runner) -> Result<()> {
        runner.expect(self.result.size());
        copy_range(&self.result, 0..self.result.size(), output, runner)
    }
}
