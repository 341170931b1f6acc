use karuta_io::{Error, Result};

/// What an extraction wrote, and what it could not.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Extraction {
    pub(super) files: u64,
    pub(super) bytes: u64,
    pub(super) errors: Vec<Error>,
}

impl Extraction {
    /// How many files were written.
    pub fn files(&self) -> u64 {
        self.files
    }

    /// How many bytes they have.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Why files or folders were not written. Each error's location names one.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// The gravest of the [errors](Self::errors), if there are any.
    pub fn into_result(self) -> Result<Self> {
        Error::gravest(&self.errors).cloned().map_or(Ok(self), Err)
    }
}
