use karuta_io::Error;
use std::path::{Path, PathBuf};

/// What has become of one file that was to be renamed.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Renamed {
    #[cfg_attr(feature = "serde", serde(flatten, with = "crate::stored::file"))]
    #[cfg_attr(feature = "schema", schemars(with = "crate::stored::file::Fields"))]
    file: PathBuf,
    /// Its new path, which may be its old one. Null if it has failed.
    output: Option<String>,
    status: u8,
    error: Option<Error>,
}

impl Renamed {
    /// `file` has the path `output` now, or has kept its own for this reason.
    pub fn new(file: &Path, output: Result<&Path, &Error>) -> Self {
        let text_of =
            |path: &Path| karuta_io::internal::decode_name(path.as_os_str().as_encoded_bytes());
        Self {
            file: file.into(),
            output: output.ok().map(text_of),
            status: output.err().map_or(0, |error| error.kind().exit_status()),
            error: output.err().cloned(),
        }
    }

    /// Its old path.
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// Its new path, or why it has none. A byte that is not UTF-8 stands as `%XX`.
    pub fn output(&self) -> Result<&str, &Error> {
        self.error.as_ref().map_or(Ok(self.output.as_deref().unwrap_or_default()), Err)
    }

    /// The exit status of the `karuta` command for this file alone.
    pub fn status(&self) -> u8 {
        self.status
    }
}
