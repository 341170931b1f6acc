#[cfg(feature = "serde")]
mod stored;

use crate::{Advice, Remedy, Wording};
use alloc::{boxed::Box, format, string::String, sync::Arc};
use core::{fmt, ops::Range};

/// The result of everything in karuta that can fail.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// Whose fault an [`Error`] is, and so what can be done about it.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub enum ErrorKind {
    /// A hash does not match, the file is cut short, or a structure is malformed.
    Damaged,
    /// The file asks for more than one of the [`limits`](crate::limits) allows.
    LimitExceeded,
    /// A vendor's signature was required, and is absent or does not hold.
    NotSigned,
    /// A key, title key or seed is in none of the key files.
    MissingKey,
    /// A key is there, but is malformed or decrypts to noise.
    WrongKey,
    /// A key file cannot be understood.
    BadKeyFile,
    /// Not a format that karuta knows.
    UnknownFormat,
    /// No such path or title in the image.
    NotFound,
    /// An update lacks its base, or a sparse base its update.
    Incomplete,
    /// The base is not the one that the update was made for.
    WrongBase,
    /// The output exists already.
    AlreadyExists,
    /// The request makes no sense, such as reading a folder.
    InvalidInput,
    /// The image is sound, but karuta cannot do this with it.
    Unsupported,
    /// The operating system, or a custom [`ReadAt`](crate::ReadAt), refused.
    System,
    /// The job was cancelled.
    Cancelled,
    /// A converter has rewritten a header, so its package's hash fails, although all the data is sound.
    Altered,
    /// The image is sound, but no catalogue lists it.
    NotListed,
}

impl ErrorKind {
    /// The status with which the `karuta` command exits for this kind of error.
    pub fn exit_status(self) -> u8 {
        match self {
            Self::Damaged
            | Self::LimitExceeded
            | Self::NotSigned
            | Self::Altered
            | Self::NotListed => 1,
            Self::NotFound
            | Self::Incomplete
            | Self::WrongBase
            | Self::AlreadyExists
            | Self::InvalidInput
            | Self::Unsupported => 2,
            Self::MissingKey | Self::WrongKey | Self::BadKeyFile => 3,
            Self::UnknownFormat => 4,
            Self::System => 5,
            Self::Cancelled => 130,
        }
    }

    /// Whether other key files would cure it.
    pub fn is_about_keys(self) -> bool {
        self.exit_status() == 3
    }
}

/// What went wrong, where, and what to do about it.
///
/// Programs should go by [`kind`](Self::kind): the wording may change. Messages can quote names
/// from an image, so escape control characters before sending one to a terminal.
///
/// ```
/// use karuta_io::{ErrorKind, Source};
///
/// let error = Source::new(vec![0; 4]).read_array::<8>(0).unwrap_err().at("game.nsp");
/// assert_eq!((error.kind(), error.location()), (ErrorKind::Damaged, Some("game.nsp")));
/// eprintln!("{error:#}"); // with its hint
/// # Ok::<(), karuta_io::Error>(())
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(into = "stored::StoredError", from = "stored::StoredError"))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "schema", schemars(rename = "KarutaError"))]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    /// Where in the message the fault itself starts, after the structures that it lies within.
    fault_start: usize,
    location: Option<String>,
    range: Option<Range<u64>>,
    hint: Option<Advice>,
    cause: Option<Arc<dyn core::error::Error + Send + Sync>>,
}

impl Error {
    /// An error that says `message`.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        let (location, range, hint, cause) = (None, None, None, None);
        Self(Box::new(Details { kind, message, fault_start: 0, location, range, hint, cause }))
    }

    /// A refusal by the system, such as `Error::system("cannot read", cause)`.
    pub fn system(
        action: impl fmt::Display,
        cause: impl core::error::Error + Send + Sync + 'static,
    ) -> Self {
        let mut error = Self::new(ErrorKind::System, format!("{action}: {cause}"));
        error.0.cause = Some(Arc::new(cause));
        error
    }

    /// Says in which file, and where in its tree. The first location given stays.
    #[must_use]
    pub fn at(mut self, location: impl fmt::Display) -> Self {
        self.0.location.get_or_insert_with(|| format!("{location}"));
        self
    }

    /// Puts the name of the structure that was being read before the message.
    #[must_use]
    pub fn within(mut self, structure: impl fmt::Display) -> Self {
        let prefix = format!("{structure}: ");
        self.0.fault_start = self.0.fault_start.saturating_add(prefix.len());
        self.0.message.insert_str(0, &prefix);
        self
    }

    /// Says which bytes are at fault.
    #[must_use]
    pub fn with_range(mut self, range: Range<u64>) -> Self {
        self.0.range = Some(range);
        self
    }

    /// Says what to do, in words that suit every front end.
    #[must_use]
    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        self.with_advice(hint.into())
    }

    /// Says what to do, where front ends have their own words for it: as a [`Remedy`], or an [`Advice`] with some.
    #[must_use]
    pub fn with_advice(mut self, advice: impl Into<Advice>) -> Self {
        self.0.hint = Some(advice.into());
        self
    }

    /// Puts the remedies in its [hint](Self::hint) into a front end's words.
    pub fn reword(&mut self, wording: Wording) {
        if let Some(hint) = &mut self.0.hint {
            hint.reword(wording);
        }
    }

    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What is wrong, without the location and the hint.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file, and after a colon the path within it.
    pub fn location(&self) -> Option<&str> {
        self.0.location.as_deref()
    }

    /// The bytes at fault, counted from the start of the structure that the message names.
    pub fn range(&self) -> Option<Range<u64>> {
        self.0.range.clone()
    }

    /// What can be done about it, as far as front ends have their own words for that.
    pub fn remedies(&self) -> &[Remedy] {
        self.0.hint.as_ref().map_or(&[], Advice::remedies)
    }

    /// Its hint with the remedies in it, for another error to take over.
    #[doc(hidden)]
    pub fn advice(&self) -> Advice {
        self.0.hint.clone().unwrap_or_else(|| self.hint().unwrap_or_default().into())
    }

    /// What to do about it. Unless it was [reworded](Self::reword), this names no flag or command.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_ref().map(Advice::text).or(match self.0.kind {
            ErrorKind::Damaged => Some("copy or dump the file again"),
            ErrorKind::LimitExceeded => Some("no real game needs this much: dump the file again"),
            _ => None,
        })
    }

    /// Whether it says nothing about the image, because the system refused or the job was cancelled.
    pub fn is_external(&self) -> bool {
        matches!(self.0.kind, ErrorKind::System | ErrorKind::Cancelled)
    }

    /// Whether both report one fault, although they may have met it within different structures.
    #[doc(hidden)]
    pub fn is_same_fault(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|error| {
            let Details { kind, message, fault_start, range, .. } = &*error.0;
            (kind, range, message.get(*fault_start..))
        });
        own == others
    }

    /// The first of the gravest kind: cancellation, then the system, wrong use, damage, keys, and
    /// last an unknown format.
    pub fn gravest<'a>(errors: impl IntoIterator<Item = &'a Self>) -> Option<&'a Self> {
        const ORDER: [u8; 6] = [130, 5, 2, 1, 3, 4];
        let rank = |error: &&Self| {
            let by_status = ORDER.iter().position(|&status| status == error.kind().exit_status());
            // Neither is damage, although they share its status.
            (by_status, matches!(error.kind(), ErrorKind::Altered | ErrorKind::NotListed))
        };
        errors.into_iter().min_by_key(rank)
    }
}

impl fmt::Display for Error {
    /// The alternate form, `{:#}`, adds the hint.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = self.location() {
            write!(f, "{location}: ")?;
        }
        f.write_str(self.message())?;
        match self.hint() {
            Some(hint) if f.alternate() => write!(f, " ({hint})"),
            _ => Ok(()),
        }
    }
}

impl core::error::Error for Error {
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        self.0.cause.as_deref().map(|cause| cause as _)
    }
}

#[cfg(feature = "std")]
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self::system("input or output failed", error))
    }
}

#[cfg(feature = "std")]
impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        use std::io::ErrorKind as Io;
        let system = error.0.cause.as_deref().and_then(|cause| cause.downcast_ref::<Self>());
        let kind = system.map(Self::kind).unwrap_or(match error.kind() {
            ErrorKind::Damaged | ErrorKind::LimitExceeded => Io::InvalidData,
            ErrorKind::NotFound => Io::NotFound,
            ErrorKind::AlreadyExists => Io::AlreadyExists,
            ErrorKind::InvalidInput => Io::InvalidInput,
            ErrorKind::Unsupported => Io::Unsupported,
            _ => Io::Other,
        });
        Self::new(kind, error)
    }
}

#[doc(hidden)]
#[macro_export]
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, $crate::internal::format!($($message)+))
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! bail {
    ($($error:tt)+) => { return Err($crate::error!($($error)+)) };
}

#[doc(hidden)]
#[macro_export]
macro_rules! ensure {
    ($holds:expr, $($error:tt)+) => {
        if !$holds {
            $crate::bail!($($error)+);
        }
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gravest_of_several_faults_follows_the_documented_order() {
        use ErrorKind::*;
        let kinds = [UnknownFormat, WrongKey, Damaged, NotFound, System, Cancelled];
        let errors = kinds.map(|kind| Error::new(kind, ""));
        for count in 1..=kinds.len() {
            assert_eq!(Error::gravest(&errors[..count]).unwrap().kind(), kinds[count - 1]);
        }
    }

    #[test]
    fn the_innermost_location_stays() {
        let error = error!(Damaged, "bad").within("table").at("a.nsp:b").at("a.nsp");
        assert_eq!(format!("{error:#}"), "a.nsp:b: table: bad (copy or dump the file again)");
    }

    #[test]
    fn the_kind_survives_a_trip_through_std() {
        let error = Error::from(std::io::Error::from(error!(WrongKey, "no")));
        assert_eq!(error.kind(), ErrorKind::WrongKey);
    }
}
