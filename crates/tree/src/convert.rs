//! Conversions, by the names of what they make.

use crate::node::Node;
use karuta_io::{Result, Runner};
use karuta_ncz::Compression;
use karuta_vfs::Format;
use std::io::{Seek, Write};

/// What to convert to.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// From an NSZ, or from the titles of a card.
    Nsp,
    /// From an NSP, or from the titles of a card.
    Nsz,
    /// From an XCZ.
    Xci,
    /// From an XCI.
    Xcz,
    /// From an NCZ.
    Nca,
    /// From an NCA.
    Ncz,
}

impl Target {
    /// How nsz compresses it, or nothing if it is not compressed.
    pub fn usual_compression(self) -> Option<Compression> {
        match self {
            Self::Nsz | Self::Ncz => Some(Compression::solid()),
            Self::Xcz => Some(Compression::blocks()),
            Self::Nsp | Self::Xci | Self::Nca => None,
        }
    }

    fn format(self) -> Format {
        match self {
            Self::Nsp => Format::Nsp,
            Self::Nsz => Format::Nsz,
            Self::Xci => Format::Xci,
            Self::Xcz => Format::Xcz,
            Self::Nca => Format::Nca,
            Self::Ncz => Format::Ncz,
        }
    }
}

/// A conversion that is planned, and has found no obstacle.
#[derive(Debug)]
pub struct Conversion {
    image: Node,
    plan: karuta_vfs::Conversion,
}

impl Node {
    /// Plans a conversion. Converting back gives the original byte for byte, unless one of the plan's
    /// [notes](Conversion::notes) says otherwise.
    pub fn conversion(&self, target: Target) -> Result<Conversion> {
        Ok(Conversion { image: self.clone(), plan: self.0.conversion(target.format())? })
    }
}

impl Conversion {
    /// How to compress, in place of the [usual way](Target::usual_compression).
    pub fn compression(&mut self, compression: &Compression) -> &mut Self {
        let (level, block_size_log2) = compression.settings();
        self.plan.zstd(level, block_size_log2);
        self
    }

    /// What is converted.
    pub fn image(&self) -> &Node {
        &self.image
    }

    /// What the user should know before anything is written.
    pub fn notes(&self) -> &[String] {
        self.plan.notes()
    }

    /// The size of the result, if nothing is to be compressed.
    pub fn size(&self) -> Option<u64> {
        self.plan.size()
    }

    /// Writes the result from the start of `output`, which must be empty.
    pub fn write(
        &self,
        output: &mut (impl Write + Seek + Send),
        runner: &dyn Runner,
    ) -> Result<()> {
        self.plan.write(output, runner)
    }
}
