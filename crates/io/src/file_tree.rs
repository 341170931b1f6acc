//! What a file system holds, once its tables are read.

use crate::util::join_paths;
use crate::{Error, Result, Source, error};
use alloc::{string::String, sync::Arc, vec::Vec};

/// A folder of a save or a volume, with all below it, as far as the tables could be read.
///
/// A file whose blocks cannot be found is still listed, and [is not whole](Source::ensure_whole).
/// Names are as stored, and may be such as `..`: never join one to a path on a disk unchecked.
#[derive(Clone, Debug, Default)]
pub struct FileTree {
    files: Vec<(String, Source)>,
    folders: Vec<(String, Arc<FileTree>)>,
    faults: Vec<Error>,
}

impl FileTree {
    /// The files that lie straight in it, with their names.
    pub fn files(&self) -> impl Iterator<Item = (&str, &Source)> {
        self.files.iter().map(|(name, data)| (name.as_str(), data))
    }

    /// The folders that lie straight in it, with their names.
    pub fn folders(&self) -> impl Iterator<Item = (&str, &Self)> {
        self.folders.iter().map(|(name, folder)| (name.as_str(), &**folder))
    }

    /// Why its own list of files or folders ends early. Each folder within has its own.
    pub fn faults(&self) -> &[Error] {
        &self.faults
    }

    /// The file at `path`, whose steps are parted by `/` and match in either letter case.
    pub fn file(&self, path: &str) -> Result<&Source> {
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
        let folder = self.folder(folder)?;
        folder.own_file(name).map(|(_, data)| data).ok_or_else(|| folder.lacks(name))
    }

    /// The folder at `path`, which is matched as for a [file](Self::file).
    pub fn folder(&self, path: &str) -> Result<&Self> {
        let mut folder = self;
        for name in path.split('/').filter(|name| !name.is_empty()) {
            folder = folder.own_folder(name).ok_or_else(|| folder.lacks(name))?.1;
        }
        Ok(folder)
    }

    /// A name that is not there may be among those that are lost.
    fn lacks(&self, name: &str) -> Error {
        self.faults.first().cloned().unwrap_or_else(|| error!(NotFound, "there is no {name:?}"))
    }
}

/// For karuta's own crates.
#[doc(hidden)]
impl FileTree {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn add_file(&mut self, name: String, data: Source) {
        self.files.push((name, data));
    }

    pub fn add_folder(&mut self, name: String, folder: Self) {
        self.folders.push((name, Arc::new(folder)));
    }

    pub fn add_fault(&mut self, fault: Error) {
        self.faults.push(fault);
    }

    /// Adds a file with the folders on its way. A `path` that ends in `/` adds only those.
    pub fn insert(&mut self, path: &str, data: impl Into<Source>) -> &mut Self {
        match path.split_once('/') {
            None if path.is_empty() => {}
            None => self.add_file(path.into(), data.into()),
            Some((name, rest)) => {
                if self.folders.iter().all(|(own, _)| own != name) {
                    self.add_folder(name.into(), Self::new());
                }
                if let Some((_, folder)) = self.folders.iter_mut().find(|(own, _)| own == name) {
                    Arc::make_mut(folder).insert(rest, data);
                }
            }
        }
        self
    }

    pub fn shared_folders(&self) -> impl Iterator<Item = (&str, &Arc<Self>)> {
        self.folders.iter().map(|(name, folder)| (name.as_str(), folder))
    }

    pub fn own_file(&self, name: &str) -> Option<(&str, &Source)> {
        named(&self.files, name)
    }

    pub fn own_folder(&self, name: &str) -> Option<(&str, &Arc<Self>)> {
        named(&self.folders, name)
    }

    /// Every file at any depth, with its path.
    pub fn all_files(&self) -> Vec<(String, Source)> {
        let mut files = self.files.clone();
        for (name, folder) in self.folders() {
            let from_here = |(path, data): (String, _)| ([name, "/", &path].concat(), data);
            files.extend(folder.all_files().into_iter().map(from_here));
        }
        files
    }

    /// Every fault at any depth, with the path of its folder.
    pub fn all_faults(&self) -> Vec<(String, Error)> {
        let mut faults = Vec::from_iter(self.faults.iter().map(|it| (String::new(), it.clone())));
        for (name, folder) in self.folders() {
            let from_here = |(path, fault): (String, _)| (join_paths(name, &path), fault);
            faults.extend(folder.all_faults().into_iter().map(from_here));
        }
        faults
    }
}

/// The very name goes before one in another letter case.
fn named<'a, T>(entries: &'a [(String, T)], name: &str) -> Option<(&'a str, &'a T)> {
    let exact = entries.iter().find(|(own, _)| own == name);
    let found = exact.or_else(|| entries.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)));
    found.map(|(own, held)| (own.as_str(), held))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    #[test]
    fn a_path_matches_in_either_case_and_a_lost_name_is_damage() {
        let mut tree = FileTree::new();
        tree.insert("Slot/A", vec![1]).insert("Slot/a", vec![2]).insert("empty/", vec![]);

        assert_eq!(tree.file("slot/a").unwrap().to_vec().unwrap(), [2]);
        assert_eq!(tree.file("SLOT/A").unwrap().to_vec().unwrap(), [1]);
        assert_eq!(tree.folder("empty").unwrap().files().count(), 0);
        assert_eq!(tree.file("b").unwrap_err().kind(), ErrorKind::NotFound);
        tree.add_fault(error!(Damaged, "the list ends early"));
        assert_eq!(tree.file("b").unwrap_err().kind(), ErrorKind::Damaged);
    }
}
