use karuta_io::{Error, Result};
use karuta_tree::Save;
use std::path::{Path, PathBuf};

/// One save, with where it lies.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "schema", schemars(rename = "ListedSave"))]
pub struct Listed {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(crate) save: Save,
    pub(crate) name: Option<String>,
    pub(crate) path: String,
    /// The folder that its files were written to.
    #[cfg_attr(
        feature = "serde",
        serde(default, skip_serializing_if = "Option::is_none", serialize_with = "as_text")
    )]
    pub(crate) output: Option<PathBuf>,
}

#[cfg(feature = "serde")]
fn as_text<S: serde::Serializer>(path: &Option<PathBuf>, to: S) -> Result<S::Ok, S::Error> {
    let text =
        path.as_ref().map(|it| karuta_io::internal::decode_name(it.as_os_str().as_encoded_bytes()));
    serde::Serialize::serialize(&text, to)
}

impl Listed {
    /// Whose it is.
    pub fn save(&self) -> &Save {
        &self.save
    }

    /// The name of its game, if that is installed beside it and its keys are there, or an extdata's icon has it.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Its path within what was searched. It is empty if that is the save itself.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The folder that its files were written to, if they were.
    pub fn output(&self) -> Option<&Path> {
        self.output.as_deref()
    }
}

/// The saves that were found, and what has become of them.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Report {
    pub(crate) saves: Vec<Listed>,
    pub(crate) files: u64,
    pub(crate) bytes: u64,
    pub(crate) notes: Vec<String>,
    pub(crate) errors: Vec<Error>,
}

impl Report {
    /// The saves, by their paths.
    pub fn saves(&self) -> &[Listed] {
        &self.saves
    }

    /// How many of their files were written.
    pub fn files(&self) -> u64 {
        self.files
    }

    /// How many bytes those have.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// What is worth knowing but is no fault, such as what was passed over.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Why saves, or files of them, are left out. Each error's location names one.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// The gravest of the [errors](Self::errors), if there are any.
    pub fn into_result(self) -> Result<Self> {
        Error::gravest(&self.errors).cloned().map_or(Ok(self), Err)
    }
}
