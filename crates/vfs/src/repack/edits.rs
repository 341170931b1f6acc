//! The changes that fall to one container.

use crate::changes::{Change, Changes};
use crate::place::split_first;
use karuta_io::{Result, Source, bail};

/// One change, with its path from the container's top.
#[derive(Clone, Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct Edit {
    /// Where.
    pub path: String,
    /// What.
    pub change: Change,
}

/// An edit of a container that has no folders.
#[derive(Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct FileEdit {
    /// The file.
    pub name: String,
    /// Its new bytes, or nothing to remove it.
    pub data: Option<Source>,
}

/// An edit of a container whose parts are fixed.
#[derive(Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct Replacement<Part> {
    /// Which part.
    pub part: Part,
    /// Its new bytes.
    pub data: Source,
}

/// Edits, in the order in which they are to be made.
#[derive(Clone, Debug, Default)]
pub struct Edits(Vec<Edit>);

impl Edits {
    /// All of `changes`. A new file is hashed and then stored, and must be the same both times.
    pub fn of(changes: &Changes) -> Self {
        let edit = |(path, change): (&String, &Change)| Edit {
            path: path.clone(),
            change: changes.steadied(path, change),
        };
        Self(changes.by_path.iter().map(edit).collect())
    }

    /// Adds one at the end.
    pub fn push(&mut self, path: impl Into<String>, change: Change) {
        self.0.push(Edit { path: path.into(), change });
    }

    /// Each in turn.
    pub fn iter(&self) -> std::slice::Iter<'_, Edit> {
        self.0.iter()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The path of the first removal.
    pub fn first_removal(&self) -> Option<&str> {
        let removal = self.iter().find(|edit| matches!(edit.change, Change::Removal))?;
        Some(&removal.path)
    }

    /// Whether any is of the container itself.
    pub(super) fn has_own(&self) -> bool {
        self.iter().any(|edit| edit.path.is_empty())
    }

    /// Takes out the change of the container itself, whose path is empty.
    pub(super) fn take_own(&mut self) -> Option<Change> {
        let index = self.iter().position(|edit| edit.path.is_empty())?;
        Some(self.0.remove(index).change)
    }

    /// Takes out the edits within `folder`, with their paths from there.
    pub fn take_within(&mut self, folder: &str) -> Self {
        let mut within = Self::default();
        for edit in std::mem::take(&mut self.0) {
            match split_first(&edit.path) {
                (name, rest) if name == folder && !rest.is_empty() => {
                    within.push(rest, edit.change)
                }
                _ => self.0.push(edit),
            }
        }
        within
    }

    /// For a container that can be changed only within its parts, whose edits have been taken out.
    pub fn ensure_none_left(self) -> Result<()> {
        self.into_replacements(|_| None::<()>).map(drop)
    }

    /// For a container that has no folders.
    pub fn into_files(self) -> Result<Vec<FileEdit>> {
        let mut files = Vec::new();
        for Edit { path, change } in self {
            let data = match change {
                Change::File(data) if !path.contains('/') => Some(data),
                Change::Removal if !path.contains('/') => None,
                _ => bail!(
                    InvalidInput,
                    "this kind of container has no folders, so it cannot hold {path:?}"
                ),
            };
            files.push(FileEdit { name: path, data });
        }
        Ok(files)
    }

    /// For a container whose parts are fixed. `part_named` tells which part has a name.
    pub fn into_replacements<Part>(
        self,
        part_named: impl Fn(&str) -> Option<Part>,
    ) -> Result<Vec<Replacement<Part>>> {
        let mut replacements = Vec::new();
        for Edit { path, change } in self {
            let (Some(part), Change::File(data)) = (part_named(&path), change) else {
                bail!(
                    Unsupported,
                    "{path} cannot be added, removed or replaced here: name a path within one of the parts, such as romfs"
                );
            };
            replacements.push(Replacement { part, data });
        }
        Ok(replacements)
    }
}

impl IntoIterator for Edits {
    type Item = Edit;
    type IntoIter = std::vec::IntoIter<Edit>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
