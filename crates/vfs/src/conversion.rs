//! The engine behind `convert`.

use crate::converter::{Converter, Zstd};
use crate::format::Format;
use crate::node::Node;
use karuta_io::{Result, Runner, error};
use std::io::{Seek, Write};

/// A conversion that is planned, and has found no obstacle.
#[derive(Debug)]
pub struct Conversion {
    converter: Box<dyn Converter>,
    zstd: Option<Zstd>,
}

impl Node {
    /// Plans a conversion. Converting back gives the original byte for byte, unless one of the plan's
    /// [notes](Conversion::notes) says otherwise.
    pub fn conversion(&self, target: Format) -> Result<Conversion> {
        let folder = self.folder()?;
        self.data()?;
        if let Some(converter) = folder.convert(target).map_err(|error| self.locate(error))? {
            return Ok(Conversion { converter, zstd: None });
        }
        let mut error =
            error!(Unsupported, "this {} cannot become an {target}", folder.format_name());
        let possible = self.context().conversions().join("; ");
        if !possible.is_empty() {
            error = error.with_hint(possible);
        }
        Err(self.locate(error))
    }
}

impl Conversion {
    /// Compresses at this level, in blocks of 2^`block_size_log2` bytes or else as one stream, in place
    /// of the way that is usual for the format.
    pub fn zstd(&mut self, level: i32, block_size_log2: Option<u8>) -> &mut Self {
        self.zstd = Some(Zstd { level, block_size_log2 });
        self
    }

    /// What the user should know before anything is written.
    pub fn notes(&self) -> &[String] {
        self.converter.notes()
    }

    /// The size of the result, if nothing is to be compressed.
    pub fn size(&self) -> Option<u64> {
        self.converter.size()
    }

    /// Writes the result from the start of `output`, which must be empty.
    pub fn write(
        &self,
        output: &mut (impl Write + Seek + Send),
        runner: &dyn Runner,
    ) -> Result<()> {
        self.converter.write(self.zstd, output, runner)
    }
}
