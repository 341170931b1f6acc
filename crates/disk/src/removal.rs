//! Removes files whose contents are kept in others.

use crate::journal::{is_part_name, move_if_free, remove_all};
use crate::{FileSet, parent, system};
use karuta_io::{Error, Result, error};
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Files, with how each looked at one moment. All lie in one folder.
#[derive(Clone, Debug)]
pub struct Watched(Vec<(PathBuf, Looks)>);

type Looks = (u64, Option<SystemTime>);

fn looks_of(path: &Path) -> io::Result<Looks> {
    path.metadata().map(|found| (found.len(), found.modified().ok()))
}

impl Watched {
    pub fn new(files: Vec<PathBuf>) -> Result<Self> {
        let watch = |path: PathBuf| match looks_of(&path) {
            Ok(looks) => Ok((path, looks)),
            Err(cause) => Err(Error::system("cannot read", cause).at(path.display())),
        };
        files.into_iter().map(watch).collect::<Result<_>>().map(Self)
    }

    /// Puts the files and their names on the disk, and has the system forget their bytes, so that the next reading
    /// comes from there.
    pub fn on_the_disk(files: Vec<PathBuf>) -> Result<Self> {
        for path in &files {
            let unsafe_on_disk = |cause| Error::system("cannot put it on the disk", cause);
            system::settle(path).map_err(|cause| unsafe_on_disk(cause).at(path.display()))?;
        }
        Self::new(files)
    }

    fn paths(&self) -> impl Iterator<Item = &Path> {
        self.0.iter().map(|(path, _)| path.as_path())
    }

    /// Removes them all or none, unless they or any of `copies` have changed. If there is a `successor`, that file
    /// then gets this path.
    pub fn remove(&self, copies: &[Self], successor: Option<(&Path, &Path)>) -> Result<()> {
        let own = FileSet::of(&Vec::from_iter(self.paths()));
        if let Some(same) = copies.iter().flat_map(Self::paths).find(|copy| own.may_hold(copy)) {
            return Err(error!(InvalidInput, "{} may be the very same file", same.display()));
        }
        // Two runs that convert in opposite directions could each remove what the other relies on.
        let own_lock = self.lock(File::try_lock)?;
        let mut locks = Vec::new();
        for copy in copies {
            locks.push(copy.lock(File::try_lock_shared)?);
        }
        // From here on those keep the other run out, and Windows wants the file closed.
        drop(own_lock);
        copies.iter().chain([self]).try_for_each(Self::ensure_unchanged)?;
        self.take_away(successor).map_err(|cause| Error::system("cannot remove it", cause))
    }

    /// The first file stands for all. A file system without locks takes none.
    fn lock(&self, try_lock: fn(&File) -> Result<(), TryLockError>) -> Result<Option<File>> {
        let Some(path) = self.paths().next() else { return Ok(None) };
        let Ok(file) = File::open(path) else { return Ok(None) };
        match try_lock(&file) {
            Err(TryLockError::WouldBlock) => {
                Err(error!(InvalidInput, "another program is using {}", path.display()))
            }
            _ => Ok(Some(file)),
        }
    }

    fn ensure_unchanged(&self) -> Result<()> {
        match self.0.iter().find(|(path, looks)| looks_of(path).ok() != Some(*looks)) {
            Some((path, _)) => {
                Err(error!(InvalidInput, "{} has changed meanwhile", path.display()))
            }
            None => Ok(()),
        }
    }

    fn take_away(&self, successor: Option<(&Path, &Path)>) -> io::Result<()> {
        match (self.0.as_slice(), successor) {
            ([(only, _)], Some((from, to))) if only == to => return fs::rename(from, to),
            ([(only, _)], _) if !is_part_name(only.file_name().unwrap_or_default()) => {
                fs::remove_file(only)?;
            }
            ([(first, _), ..], _) => self.remove_parts(parent(first))?,
            ([], _) => {}
        }
        successor.map_or(Ok(()), |(from, to)| move_if_free(from, to))
    }

    fn remove_parts(&self, folder: &Path) -> io::Result<()> {
        let names = Vec::from_iter(self.paths().filter_map(Path::file_name));
        let is_the_image = names.iter().all(|name| is_part_name(name))
            && !folder.is_symlink()
            && folder.read_dir()?.count() == names.len();
        match folder.file_name() {
            Some(name) if is_the_image => remove_all(parent(folder), &[name]),
            _ => remove_all(folder, &names),
        }
    }
}
