//! The form in which an error is serialised.

use super::{Error, ErrorKind};
use crate::{Advice, Remedy};
use alloc::{string::String, vec::Vec};
use core::ops::Range;

/// An error without the system's own, of which the message has the text.
#[derive(serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "schema", schemars(inline))]
pub(super) struct StoredError {
    kind: ErrorKind,
    location: Option<String>,
    message: String,
    hint: Option<String>,
    #[serde(default)]
    remedies: Vec<Remedy>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    range: Option<Range<u64>>,
}

impl From<Error> for StoredError {
    fn from(error: Error) -> Self {
        Self {
            kind: error.kind(),
            location: error.location().map(String::from),
            message: error.message().into(),
            hint: error.hint().map(String::from),
            remedies: error.remedies().into(),
            range: error.range(),
        }
    }
}

impl From<StoredError> for Error {
    fn from(StoredError { kind, location, message, hint, remedies, range }: StoredError) -> Self {
        let mut error = Self::new(kind, message);
        if let Some(location) = location {
            error = error.at(location);
        }
        if let Some(hint) = hint {
            error = error.with_advice(Advice::restored(hint, remedies));
        }
        if let Some(range) = range {
            error = error.with_range(range);
        }
        error
    }
}
