use karuta_io::{Error, error};
use std::fmt;
use std::str::FromStr;

/// What an image, or a folder within one, is.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[non_exhaustive]
pub enum Format {
    /// A PFS0 that holds no NCA.
    Pfs0,
    /// A PFS0 of NCAs.
    Nsp,
    /// A PFS0 with compressed NCAs.
    Nsz,
    /// An HFS0, such as a partition of a Switch card.
    Hfs0,
    /// A Switch game card.
    Xci,
    /// A Switch game card with compressed NCAs.
    Xcz,
    /// A Switch content archive.
    Nca,
    /// A compressed one.
    Ncz,
    /// A delta between two NCAs.
    Ndv0,
    /// The RomFS of the Switch.
    RomFs,
    /// The RomFS of the 3DS.
    RomFs3ds,
    /// The ExeFS of the 3DS.
    ExeFs,
    /// An NCCH with a program.
    Cxi,
    /// An NCCH without one.
    Cfa,
    /// A 3DS game card.
    Cci,
    /// The NAND of a 3DS.
    Nand,
    /// A 3DS package.
    Cia,
    /// A compressed CCI.
    Zcci,
    /// A compressed CIA.
    Zcia,
    /// A compressed NCCH.
    Zcxi,
    /// A compressed 3DSX.
    Z3dsx,
    /// A program or library of the Switch.
    Nso,
    /// A library in a Switch game's RomFS, or a homebrew program.
    Nro,
    /// A process that the Switch starts with.
    Kip1,
    /// A homebrew program of the 3DS.
    ThreeDsx,
    /// What a Switch program asks of the system.
    Npdm,
    /// The names and the version of a Switch title.
    Nacp,
    /// The list of a Switch title's contents.
    Cnmt,
    /// The names and the icon of a 3DS title.
    Smdh,
    /// The list of a 3DS title's contents.
    Tmd,
    /// A ticket of either console.
    Ticket,
    /// The extended header of a 3DS program.
    ExHeader,
    /// One that a program has [added](crate::OpenOptions::format). See [`Node::format_name`](crate::Node::format_name).
    Other,
    /// A ZIP archive.
    Zip,
    /// A 7z archive.
    SevenZip,
    /// A program for a debugger or a disassembler. It is only written.
    Elf,
    /// A save of the 3DS.
    Disa,
    /// The extra data of a 3DS title, which is a folder.
    Extdata,
    /// What a 3DS keeps on its SD card.
    SdCard3ds,
    /// A save of the Switch.
    Disf,
    /// The NAND of a Switch.
    NandSwitch,
    /// A volume such as that in a 3DS's NAND.
    Fat16,
    /// A volume such as a partition of a Switch's NAND.
    Fat32,
}

/// The console that a format is from.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[non_exhaustive]
pub enum Console {
    /// The Switch.
    Switch,
    /// The 3DS.
    ThreeDs,
}

impl Console {
    /// Its containers, as a hint lists them.
    pub(crate) fn containers(self) -> &'static str {
        match self {
            Self::Switch => "XCI, NSP, NCA, NSO, NRO, their compressed forms",
            Self::ThreeDs => "CCI, CIA, NCCH, 3DSX, Z3DS",
        }
    }

    /// What becomes what, as a hint says it.
    pub(crate) fn conversions(self) -> &'static str {
        match self {
            Self::Switch => {
                "NSP and NSZ, XCI and XCZ, and NCA and NCZ become each other, and a card becomes an NSP or NSZ"
            }
            Self::ThreeDs => {
                "CCI, CIA, CXI and 3DSX become ZCCI, ZCIA, ZCXI and Z3DSX and back, and a game's CIA or CXI becomes a CCI"
            }
        }
    }
}

/// What a format is for.
#[derive(Clone, Copy, Eq, PartialEq)]
enum Class {
    Card,
    Package,
    /// One program, manual or set of data of a title.
    Content,
    Executable,
    Metadata,
    Archive,
    Save,
    /// Where a console keeps its titles and saves.
    Storage,
    /// A file system, or anything else that holds no title.
    Other,
}

/// All that is known of a format without opening a file.
#[derive(Clone, Copy)]
struct Row {
    format: Format,
    name: &'static str,
    console: Option<Console>,
    class: Class,
    /// Its compressed form, if it has one.
    twin: Option<Format>,
    /// The usual one first.
    extensions: &'static [&'static str],
}

const fn row(
    format: Format,
    name: &'static str,
    console: Option<Console>,
    class: Class,
    twin: Option<Format>,
    extensions: &'static [&'static str],
) -> Row {
    Row { format, name, console, class, twin, extensions }
}

const SWITCH: Option<Console> = Some(Console::Switch);
const CTR: Option<Console> = Some(Console::ThreeDs);
const OTHER: Row = row(Format::Other, "container", None, Class::Other, None, &[]);

/// Where two formats share an extension or a twin, the first stands for it.
#[rustfmt::skip]
const TABLE: &[Row] = {
    use {Class::{Archive, Card, Content, Executable, Metadata, Other, Package, Save, Storage}, Format as F};
    &[
        row(F::Nsp,      "NSP",       SWITCH, Package,    Some(F::Nsz),   &["nsp"]),
        row(F::Nsz,      "NSZ",       SWITCH, Package,    None,           &["nsz"]),
        row(F::Xci,      "XCI",       SWITCH, Card,       Some(F::Xcz),   &["xci"]),
        row(F::Xcz,      "XCZ",       SWITCH, Card,       None,           &["xcz"]),
        row(F::Nca,      "NCA",       SWITCH, Content,    Some(F::Ncz),   &["nca"]),
        row(F::Ncz,      "NCZ",       SWITCH, Content,    None,           &["ncz"]),
        row(F::Pfs0,     "PFS0",      SWITCH, Other,      None,           &["nsp"]),
        row(F::Hfs0,     "HFS0",      SWITCH, Other,      None,           &[]),
        row(F::RomFs,    "RomFS",     SWITCH, Other,      None,           &[]),
        row(F::Ndv0,     "NDV0",      SWITCH, Other,      None,           &[]),
        row(F::Nso,      "NSO",       SWITCH, Executable, None,           &["nso"]),
        row(F::Nro,      "NRO",       SWITCH, Executable, None,           &["nro"]),
        row(F::Kip1,     "KIP1",      SWITCH, Executable, None,           &["kip"]),
        row(F::Npdm,     "NPDM",      SWITCH, Metadata,   None,           &["npdm"]),
        row(F::Nacp,     "NACP",      SWITCH, Metadata,   None,           &["nacp"]),
        row(F::Cnmt,     "CNMT",      SWITCH, Metadata,   None,           &["cnmt"]),
        row(F::NandSwitch, "NAND-Switch", SWITCH, Storage, None,          &[]),
        row(F::Fat32,    "FAT32",     SWITCH, Storage,    None,           &[]),
        row(F::Disf,     "DISF",      SWITCH, Save,       None,           &[]),
        row(F::Cci,      "CCI",       CTR,    Card,       Some(F::Zcci),  &["cci", "3ds", "csu"]),
        row(F::Zcci,     "ZCCI",      CTR,    Card,       None,           &["zcci"]),
        row(F::Cia,      "CIA",       CTR,    Package,    Some(F::Zcia),  &["cia"]),
        row(F::Zcia,     "ZCIA",      CTR,    Package,    None,           &["zcia"]),
        row(F::Cxi,      "CXI",       CTR,    Content,    Some(F::Zcxi),  &["cxi", "cfa"]),
        row(F::Cfa,      "CFA",       CTR,    Content,    Some(F::Zcxi),  &["cfa", "cxi"]),
        row(F::Zcxi,     "ZCXI",      CTR,    Content,    None,           &["zcxi"]),
        row(F::ThreeDsx, "3DSX",      CTR,    Executable, Some(F::Z3dsx), &["3dsx"]),
        row(F::Z3dsx,    "Z3DSX",     CTR,    Content,    None,           &["z3dsx"]),
        row(F::Nand,     "NAND",      CTR,    Storage,    None,           &[]),
        row(F::SdCard3ds, "SD-3DS",   CTR,    Storage,    None,           &[]),
        row(F::Fat16,    "FAT16",     CTR,    Storage,    None,           &[]),
        row(F::Disa,     "DISA",      CTR,    Save,       None,           &[]),
        row(F::Extdata,  "extdata",   CTR,    Save,       None,           &[]),
        row(F::RomFs3ds, "RomFS-3DS", CTR,    Other,      None,           &[]),
        row(F::ExeFs,    "ExeFS",     CTR,    Other,      None,           &[]),
        row(F::Smdh,     "SMDH",      CTR,    Metadata,   None,           &["smdh"]),
        row(F::Tmd,      "TMD",       CTR,    Metadata,   None,           &["tmd"]),
        row(F::ExHeader, "exheader",  CTR,    Metadata,   None,           &[]),
        row(F::Ticket,   "ticket",    None,   Metadata,   None,           &["tik"]),
        row(F::Elf,      "ELF",       None,   Executable, None,           &["elf"]),
        row(F::Zip,      "ZIP",       None,   Archive,    None,           &["zip"]),
        row(F::SevenZip, "7z",        None,   Archive,    None,           &["7z"]),
        OTHER,
    ]
};

impl Format {
    fn row(self) -> Row {
        TABLE.iter().copied().find(|row| row.format == self).unwrap_or(OTHER)
    }

    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.format)
    }

    /// The format that a file with this extension usually has. Letter case does not count.
    pub fn of_extension(extension: &str) -> Option<Self> {
        let is_it = |own: &&str| own.eq_ignore_ascii_case(extension);
        Self::all().find(|format| format.extensions().iter().any(is_it))
    }

    /// The extensions that its files have, without the dot. The first is the one that karuta gives.
    pub fn extensions(self) -> &'static [&'static str] {
        self.row().extensions
    }

    /// The console that it is from, unless both have it.
    pub fn console(self) -> Option<Console> {
        self.row().console
    }

    /// Its compressed form, or itself if it has none or is one.
    #[must_use]
    pub fn compressed(self) -> Self {
        self.row().twin.unwrap_or(self)
    }

    /// What it is the compressed form of, or else itself.
    #[must_use]
    pub fn uncompressed(self) -> Self {
        TABLE.iter().find(|row| row.twin == Some(self)).map_or(self, |row| row.format)
    }

    /// Whether it is the compressed form of another.
    pub fn is_compressed(self) -> bool {
        self.uncompressed() != self
    }

    /// Whether it is that of a game card.
    pub fn is_card(self) -> bool {
        self.row().class == Class::Card
    }

    /// Whether it is that of a package to install.
    pub fn is_package(self) -> bool {
        self.row().class == Class::Package
    }

    /// Whether games are dumped and kept in it: as a card, a package or one content.
    pub fn is_dump(self) -> bool {
        matches!(self.row().class, Class::Card | Class::Package | Class::Content)
    }

    /// Whether it is that of an archive, which may hold any files.
    pub fn is_archive(self) -> bool {
        self.row().class == Class::Archive
    }

    /// Whether it is that of a save, or of a 3DS title's extra data.
    pub fn is_save(self) -> bool {
        self.row().class == Class::Save
    }

    /// Whether a console keeps its data in it, as in a save, a NAND or a volume. karuta only reads those.
    pub fn is_storage(self) -> bool {
        matches!(self.row().class, Class::Save | Class::Storage)
    }

    /// Whether it only describes something, and holds no files.
    pub fn is_metadata(self) -> bool {
        self.row().class == Class::Metadata
    }

    /// Whether it is one file to the container around it, although paths can go through it. So are
    /// executables and metadata.
    pub fn is_document(self) -> bool {
        matches!(self.row().class, Class::Executable | Class::Metadata)
    }

    /// Whether it is one of the 3DS's compressed forms, which all wrap another whole.
    pub fn is_z3ds(self) -> bool {
        self.is_compressed() && self.console() == CTR
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.row().name)
    }
}

impl FromStr for Format {
    type Err = Error;

    /// From its name, as it displays.
    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::all().find(|format| format.row().name == name);
        found.ok_or_else(|| error!(InvalidInput, "there is no format {name:?}"))
    }
}

#[cfg(feature = "serde")]
karuta_io::serde_as_text!(Format);

/// Whether a file with this extension claims to be a dump.
pub fn promises_dump(extension: impl AsRef<std::ffi::OsStr>) -> bool {
    extension.as_ref().to_str().and_then(Format::of_extension).is_some_and(Format::is_dump)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_format_has_one_row() {
        let mut numbers = Vec::from_iter(Format::all().map(|format| format as usize));
        numbers.sort_unstable();
        assert_eq!(numbers, Vec::from_iter(0..=Format::Fat32 as usize));
    }

    #[test]
    fn a_shared_extension_or_twin_leads_to_the_usual_format() {
        assert_eq!(Format::of_extension("NSP"), Some(Format::Nsp));
        assert_eq!(Format::of_extension("3ds"), Some(Format::Cci));
        assert_eq!(Format::Cfa.compressed().uncompressed(), Format::Cxi);
    }
}
