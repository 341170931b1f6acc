use karuta_io::Heap;
use std::path::{Path, PathBuf};

/// Where an image lies: in a file, or as a member in an archive.
#[derive(Clone, Debug, Eq, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub(crate) struct Site {
    #[cfg_attr(feature = "serde", serde(flatten, with = "crate::stored::file"))]
    #[cfg_attr(feature = "schema", schemars(with = "crate::stored::file::Fields"))]
    pub(crate) file: PathBuf,
    /// Its path in the archive that `file` is.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Option::is_none"))]
    pub(crate) member: Option<String>,
}

impl Site {
    pub(crate) fn of(heap: &Heap, path: &Path) -> Self {
        match heap.member_of(path) {
            Some((archive, member)) => Self { file: archive.into(), member: Some(member) },
            None => Self::of_file(path),
        }
    }

    pub(crate) fn of_file(file: &Path) -> Self {
        Self { file: file.into(), member: None }
    }

    /// The path that its heap has it under.
    pub(crate) fn path(&self) -> PathBuf {
        let steps = self.member.iter().flat_map(|member| member.split('/'));
        steps.fold(self.file.clone(), |path, step| path.join(karuta_io::portable_name(step)))
    }
}
