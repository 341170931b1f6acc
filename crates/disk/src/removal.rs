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
        let stays = |error: Error| match error.hint() {
            Some(_) => error.within("it stays"),
            None => error.within("it stays").with_hint("run it again"),
        };
        let _locks = self.ensure_can_go(copies).map_err(stays)?;
        let refused = |cause| stays(Error::system("cannot remove it", cause));
        let Some((from, to)) = successor else { return self.take_away().map_err(refused) };
        if self.paths().eq([to]) {
            return fs::rename(from, to).map_err(refused);
        }
        if to.is_dir() && !self.fills(to).map_err(refused)? {
            let error = error!(Unsupported, "its folder holds more than its parts");
            return Err(stays(error.with_hint("move the rest away, and run it again")));
        }
        self.take_away().map_err(refused)?;
        move_if_free(from, to).map_err(|cause| {
            Error::system("it was removed, but its output cannot take its name", cause)
                .with_hint(format!("keep {}, which is the image now", from.display()))
        })
    }

    /// It gives the locks that keep the copies there.
    fn ensure_can_go(&self, copies: &[Self]) -> Result<Vec<Option<File>>> {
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
        Ok(locks)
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

    fn take_away(&self) -> io::Result<()> {
        let Some(first) = self.paths().next() else { return Ok(()) };
        let (folder, names) =
            (parent(first), Vec::from_iter(self.paths().filter_map(Path::file_name)));
        match (names.as_slice(), folder.file_name()) {
            ([only], _) if !is_part_name(only) => fs::remove_file(first),
            (_, Some(name)) if self.fills(folder)? => remove_all(parent(folder), &[name]),
            _ => remove_all(folder, &names),
        }
    }

    /// Whether they are the parts in `folder`, which holds nothing else.
    fn fills(&self, folder: &Path) -> io::Result<bool> {
        let are_parts = self.paths().filter_map(Path::file_name).all(is_part_name);
        Ok(are_parts && !folder.is_symlink() && folder.read_dir()?.count() == self.0.len())
    }
}
