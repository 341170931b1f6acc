use std::fmt;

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
}

/// Each format with its compressed form.
const COMPRESSED: [(Format, Format); 8] = [
    (Format::Nsp, Format::Nsz),
    (Format::Xci, Format::Xcz),
    (Format::Nca, Format::Ncz),
    (Format::Cci, Format::Zcci),
    (Format::Cia, Format::Zcia),
    (Format::Cxi, Format::Zcxi),
    (Format::Cfa, Format::Zcxi),
    (Format::ThreeDsx, Format::Z3dsx),
];

impl Format {
    /// Its compressed form, or itself if it has none or is one.
    #[must_use]
    pub fn compressed(self) -> Self {
        COMPRESSED.iter().find(|(plain, _)| *plain == self).map_or(self, |(_, packed)| *packed)
    }

    /// What it is the compressed form of, or else itself.
    #[must_use]
    pub fn uncompressed(self) -> Self {
        COMPRESSED.iter().find(|(_, packed)| *packed == self).map_or(self, |(plain, _)| *plain)
    }

    /// Whether it only describes something, and holds no files.
    #[doc(hidden)]
    pub fn is_metadata(self) -> bool {
        use Format::*;
        matches!(self, Npdm | Nacp | Cnmt | Smdh | Tmd | Ticket | ExHeader)
    }

    /// Whether it is one file to the container around it, although paths can go through it.
    #[doc(hidden)]
    pub fn is_document(self) -> bool {
        self.is_metadata() || matches!(self, Self::Nso | Self::Nro | Self::Kip1 | Self::ThreeDsx)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::RomFs => f.pad("RomFS"),
            Self::RomFs3ds => f.pad("RomFS-3DS"),
            Self::ExeFs => f.pad("ExeFS"),
            Self::ThreeDsx => f.pad("3DSX"),
            Self::Ticket => f.pad("ticket"),
            Self::ExHeader => f.pad("exheader"),
            Self::Other => f.pad("container"),
            other => f.pad(&format!("{other:?}").to_uppercase()),
        }
    }
}
