//! Conversions, by the names of what they make.

use crate::elf::ElfConverter;
use crate::node::Node;
use karuta_io::{Error, Result, Runner, Source, error};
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
    /// From a ZCCI, a game's CIA, or a CXI.
    Cci,
    /// From a ZCIA, or from a folder with a TMD, its contents and its ticket.
    Cia,
    /// From a ZCXI.
    Cxi,
    /// From a Z3DSX.
    ThreeDsx,
    /// From a CCI, a game's CIA or a CXI, which is decrypted on the way.
    Zcci,
    /// From a CIA, which is decrypted on the way.
    Zcia,
    /// From an NCCH, which is decrypted on the way.
    Zcxi,
    /// From a 3DSX.
    Z3dsx,
    /// Whichever compressed form the image has. For an NSO that is LZ4.
    Compressed,
    /// The reverse. Of an NSO or KIP1, it is what `hactool --uncompressed` writes.
    Uncompressed,
    /// From an NSO, an NRO, a KIP1 or a 3DSX, or from the main program of a game. Nothing is converted back from it.
    Elf,
}

impl Target {
    /// How it is usually compressed, or nothing if it is not, or if that depends on the image.
    pub fn usual_compression(self) -> Option<Compression> {
        let format = self.format().filter(|format| format.is_compressed())?;
        Some(if format.is_z3ds() {
            Compression::blocks().block_size_log2(18).clone()
        } else if format.is_card() {
            Compression::blocks()
        } else {
            Compression::solid()
        })
    }

    /// The target that makes `format`, if there is one.
    pub fn of(format: Format) -> Option<Self> {
        FORMATS.iter().find(|(_, known)| *known == format).map(|(target, _)| *target)
    }

    fn format(self) -> Option<Format> {
        FORMATS.iter().find(|(known, _)| *known == self).map(|(_, format)| *format)
    }
}

impl std::str::FromStr for Target {
    type Err = Error;

    /// From `compressed`, `uncompressed`, or an extension of the format to make. Letter case does not count.
    fn from_str(name: &str) -> Result<Self> {
        match name.to_ascii_lowercase().as_str() {
            "compressed" => Some(Self::Compressed),
            "uncompressed" => Some(Self::Uncompressed),
            extension => Format::of_extension(extension).and_then(Self::of),
        }
        .ok_or_else(|| error!(InvalidInput, "nothing is converted to {name:?}"))
    }
}

const FORMATS: [(Target, Format); 15] = [
    (Target::Nsp, Format::Nsp),
    (Target::Nsz, Format::Nsz),
    (Target::Xci, Format::Xci),
    (Target::Xcz, Format::Xcz),
    (Target::Nca, Format::Nca),
    (Target::Ncz, Format::Ncz),
    (Target::Cci, Format::Cci),
    (Target::Cia, Format::Cia),
    (Target::Cxi, Format::Cxi),
    (Target::ThreeDsx, Format::ThreeDsx),
    (Target::Zcci, Format::Zcci),
    (Target::Zcia, Format::Zcia),
    (Target::Zcxi, Format::Zcxi),
    (Target::Z3dsx, Format::Z3dsx),
    (Target::Elf, Format::Elf),
];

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
        let plan = match target.format() {
            Some(Format::Elf) => self.0.planned(Format::Elf, Box::new(ElfConverter::of(self)?)),
            Some(format) => self.0.conversion(format)?,
            None => self.0.recompression(target == Target::Compressed)?,
        };
        Ok(Conversion { image: self.clone(), plan })
    }
}

impl Conversion {
    /// How to compress, in place of the [usual way](Target::usual_compression).
    pub fn compression(&mut self, compression: &Compression) -> &mut Self {
        let (level, block_size_log2, is_long) = compression.settings();
        self.plan.zstd(level, block_size_log2).long(is_long);
        self
    }

    /// Also removes all encryption. A Z3DS is decrypted in any case, since Azahar loads no other.
    pub fn decrypt(&mut self) -> &mut Self {
        self.plan.decrypt();
        self
    }

    /// What it makes.
    pub fn format(&self) -> Format {
        self.plan.format()
    }

    #[doc(hidden)]
    pub fn again_on(&self, image: &Node) -> Result<Self> {
        if self.format() == Format::Elf {
            return image.conversion(Target::Elf);
        }
        Ok(Self { image: image.clone(), plan: self.plan.again_on(&image.0)? })
    }

    #[doc(hidden)]
    pub fn decrypts(&self) -> bool {
        self.plan.decrypts()
    }

    #[doc(hidden)]
    pub fn moves_files(&self) -> bool {
        self.plan.moves_files()
    }

    #[doc(hidden)]
    pub fn uncompressed_result(&self, runner: &dyn Runner) -> Result<Source> {
        if self.format() == Format::Elf {
            return ElfConverter::of(&self.image)?.elf();
        }
        self.plan.uncompressed_result(runner)
    }

    #[doc(hidden)]
    pub fn picks_title(&self) -> bool {
        self.plan.picks_title()
    }

    /// What is converted.
    pub fn image(&self) -> &Node {
        &self.image
    }

    /// What the user should know before anything is written.
    pub fn notes(&self) -> &[String] {
        self.plan.notes()
    }

    /// The size of the result, if that is known before it is written.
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
