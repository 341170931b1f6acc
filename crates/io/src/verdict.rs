use crate::ErrorKind;
use core::fmt;

/// What an image is called, once it has been read or verified.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub enum Verdict {
    /// Every check holds.
    Intact,
    /// No check has failed, but some data could not be checked.
    PartlyChecked,
    /// Its headers can be read. Its data was not checked.
    Readable,
    /// It is damaged, or asks for more than a limit allows.
    Damaged,
    /// A converter has rewritten a header of it.
    Altered,
    /// No catalogue lists it.
    NotListed,
    /// A signature is not the vendor's, although that was required.
    NotSigned,
    /// A key for it is missing.
    KeyMissing,
    /// A key or a key file is wrong.
    KeyWrong,
    /// It is an update, and its base does not fit.
    WrongBase,
    /// It has no format that karuta knows.
    UnknownFormat,
    /// Something else has kept it from being read.
    NotRead,
}

impl From<ErrorKind> for Verdict {
    /// That on an image whose gravest fault is of this kind.
    fn from(kind: ErrorKind) -> Self {
        match kind {
            ErrorKind::Damaged | ErrorKind::LimitExceeded => Self::Damaged,
            ErrorKind::Altered => Self::Altered,
            ErrorKind::NotListed => Self::NotListed,
            ErrorKind::NotSigned => Self::NotSigned,
            ErrorKind::MissingKey => Self::KeyMissing,
            ErrorKind::WrongKey | ErrorKind::BadKeyFile => Self::KeyWrong,
            ErrorKind::WrongBase => Self::WrongBase,
            ErrorKind::UnknownFormat => Self::UnknownFormat,
            _ => Self::NotRead,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Intact => "intact",
            Self::PartlyChecked => "partly checked",
            Self::Readable => "readable",
            Self::Damaged => "damaged",
            Self::Altered => "altered",
            Self::NotListed => "not listed",
            Self::NotSigned => "not signed",
            Self::KeyMissing => "key missing",
            Self::KeyWrong => "key wrong",
            Self::WrongBase => "wrong base",
            Self::UnknownFormat => "unknown format",
            Self::NotRead => "not read",
        })
    }
}
