//! Where the files of a heap are kept.

use crate::file::{lazy, open};
use crate::{Error, Result, Source};
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::{sync::Arc, vec::Vec};
use std::ffi::OsString;
use std::fs::{DirEntry, FileType};
use std::io;
use std::path::{Component, Path, PathBuf};

/// What a path leads to, through any links.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Kind {
    File,
    Folder,
    /// A device, a pipe or a socket.
    Special,
    Nothing,
}

/// What a folder has under one name.
pub(super) struct Named {
    pub(super) name: OsString,
    pub(super) kind: Kind,
    pub(super) is_link: bool,
}

#[derive(Clone)]
pub(super) enum Store {
    Disk,
    Given(Arc<Given>),
}

/// Files that a program has named, by their [`key`]s.
#[derive(Default)]
pub(super) struct Given {
    files: BTreeMap<PathBuf, Source>,
    folders: BTreeMap<PathBuf, BTreeSet<OsString>>,
}

impl Given {
    pub(super) fn insert(&mut self, path: &Path, data: Source) {
        let path = key(path);
        for step in path.ancestors() {
            let (Some(folder), Some(name)) = (step.parent(), step.file_name()) else { break };
            self.folders.entry(folder.into()).or_default().insert(name.into());
        }
        self.files.insert(path, data);
    }
}

/// The same for `a/b`, `./a//b` and `/a/b`.
fn key(path: &Path) -> PathBuf {
    path.components()
        .filter(|step| matches!(step, Component::Normal(_) | Component::ParentDir))
        .collect()
}

impl Store {
    pub(super) fn kind(&self, path: &Path) -> Kind {
        let Self::Given(given) = self else {
            return path.metadata().map_or(Kind::Nothing, |found| kind_of(found.file_type()));
        };
        let path = key(path);
        if given.folders.contains_key(&path) || path.as_os_str().is_empty() {
            Kind::Folder
        } else if given.files.contains_key(&path) {
            Kind::File
        } else {
            Kind::Nothing
        }
    }

    /// The folder is closed again when this returns, so deep folders do not use up the descriptors.
    pub(super) fn names(&self, folder: &Path) -> io::Result<Vec<Named>> {
        let Self::Given(given) = self else {
            return folder.read_dir()?.map(|entry| Ok(self.named_on_disk(&entry?))).collect();
        };
        if self.kind(folder) != Kind::Folder {
            return Err(io::ErrorKind::NotFound.into());
        }
        let named = |name: &OsString| Named {
            name: name.clone(),
            kind: self.kind(&folder.join(name)),
            is_link: false,
        };
        Ok(given.folders.get(&key(folder)).into_iter().flatten().map(named).collect())
    }

    fn named_on_disk(&self, entry: &DirEntry) -> Named {
        let own_type = entry.file_type().ok();
        let is_link = own_type.is_some_and(|own| own.is_symlink());
        let kind = own_type.filter(|_| !is_link).map_or_else(|| self.kind(&entry.path()), kind_of);
        Named { name: entry.file_name(), kind, is_link }
    }

    /// One file. On a disk it takes a descriptor for as long as it lives if it `stays_open`.
    pub(super) fn open(&self, path: &Path, stays_open: bool) -> Result<Source> {
        match self {
            Self::Disk if stays_open => open(path),
            Self::Disk => lazy(path),
            Self::Given(given) => given.files.get(&key(path)).cloned().ok_or_else(|| {
                Error::system("cannot open", io::Error::from(io::ErrorKind::NotFound))
                    .at(path.display())
            }),
        }
    }

    pub(super) fn real_path(&self, path: &Path) -> io::Result<PathBuf> {
        match self {
            Self::Disk => path.canonicalize(),
            Self::Given(_) if self.kind(path) == Kind::Nothing => {
                Err(io::ErrorKind::NotFound.into())
            }
            Self::Given(_) => Ok(key(path)),
        }
    }
}

fn kind_of(found: FileType) -> Kind {
    if found.is_file() {
        Kind::File
    } else if found.is_dir() {
        Kind::Folder
    } else {
        Kind::Special
    }
}
