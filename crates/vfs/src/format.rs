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
    /// One that a program has [added](crate::OpenOptions::format). See [`Node::format_name`](crate::Node::format_name).
    Other,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::RomFs => f.pad("RomFS"),
            Self::RomFs3ds => f.pad("RomFS-3DS"),
            Self::ExeFs => f.pad("ExeFS"),
            Self::Other => f.pad("container"),
            other => f.pad(&format!("{other:?}").to_uppercase()),
        }
    }
}
