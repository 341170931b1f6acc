//! Folders that cannot be left through a link, and files that get their name only when they are whole.

#[cfg(any(not(unix), test))]
#[cfg_attr(unix, allow(dead_code, reason = "built here so that it is known to compile"))]
mod portable;
#[cfg(unix)]
mod unix;

#[cfg(not(unix))]
pub(crate) use portable::{Dir, write_all_at};
#[cfg(unix)]
pub(crate) use unix::{Dir, write_all_at};

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::Path;
use std::sync::Arc;

/// What stands under a name. A link is not followed.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Kind {
    File,
    Folder,
    Link,
    Special,
}

/// Is the same for two names of one file.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
pub(crate) enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    #[cfg(any(not(unix), test))]
    Path(std::path::PathBuf),
}

/// The identities of those of `paths` that exist: of what each leads to, and of the name itself.
pub(crate) fn identities(paths: &[impl AsRef<Path>]) -> Vec<Identity> {
    let direct = paths.iter().map(|path| path.as_ref().to_owned());
    let resolved = paths.iter().filter_map(|path| path.as_ref().canonicalize().ok());
    let identity = |path: std::path::PathBuf| {
        Some(Dir::open(parent(&path)).ok()?.status(path.file_name()?).ok()??.1)
    };
    direct.chain(resolved).filter_map(identity).collect()
}

pub(crate) fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A file that is being written. If it is dropped, nothing of it stays.
#[derive(Debug)]
pub(crate) struct Pending {
    pub(crate) file: File,
    dir: Arc<Dir>,
    name: OsString,
    /// Where the system cannot make a file without a name, the one that it has meanwhile.
    interim: Option<OsString>,
}

impl Pending {
    pub(crate) fn create(dir: &Arc<Dir>, name: &OsStr) -> io::Result<Self> {
        match dir.create_nameless() {
            Some(file) => Ok(Self { file, dir: dir.clone(), name: name.into(), interim: None }),
            None => Self::create_named(dir, name),
        }
    }

    fn create_named(dir: &Arc<Dir>, name: &OsStr) -> io::Result<Self> {
        let interim = clear_interim(dir, name);
        Ok(Self {
            file: dir.create_new(&interim)?,
            dir: dir.clone(),
            name: name.into(),
            interim: Some(interim),
        })
    }

    /// Gives the file its name, which must be free unless it is to `replace` what has it.
    pub(crate) fn commit(mut self, replace: bool) -> io::Result<()> {
        let interim = match &self.interim {
            Some(interim) => interim,
            None if !replace => return self.dir.link(&self.file, &self.name),
            None => {
                let interim = self.interim.insert(clear_interim(&self.dir, &self.name));
                self.dir.link(&self.file, interim).map(|()| &*interim)?
            }
        };
        if !replace && self.dir.status(&self.name)?.is_some() {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        self.dir.rename(interim, &self.name).map(|()| self.interim = None)
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        if let Some(interim) = &self.interim {
            let _ = self.dir.remove(interim);
        }
    }
}

/// The same name always gets the same interim name, so a second run clears up after one that was killed.
fn clear_interim(dir: &Dir, name: &OsStr) -> OsString {
    let mut hasher = DefaultHasher::new();
    name.hash(&mut hasher);
    let interim = OsString::from(format!(".karuta-{:016x}.part", hasher.finish()));
    let _ = dir.remove(&interim);
    interim
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_shows_only_once_it_is_committed() {
        for create in [Pending::create, Pending::create_named] {
            let folder = tempfile::tempdir().unwrap();
            let dir = Arc::new(Dir::open_for_writing(folder.path()).unwrap());
            let start = |bytes: &[u8]| {
                create(&dir, "a".as_ref())
                    .inspect(|it| write_all_at(&it.file, bytes, 0).unwrap())
                    .unwrap()
            };
            let state = || {
                (
                    std::fs::read(folder.path().join("a")).ok(),
                    folder.path().read_dir().unwrap().count(),
                )
            };

            drop(start(b"dropped"));
            assert_eq!(state(), (None, 0));
            start(b"one").commit(false).unwrap();
            assert_eq!(
                start(b"two").commit(false).unwrap_err().kind(),
                io::ErrorKind::AlreadyExists
            );
            assert_eq!(state(), (Some(b"one".to_vec()), 1));
            start(b"three").commit(true).unwrap();
            assert_eq!(state(), (Some(b"three".to_vec()), 1));
        }
    }

    #[test]
    fn the_portable_folder_refuses_what_windows_would_misread() {
        let folder = tempfile::tempdir().unwrap();
        let dir = portable::Dir::open(folder.path()).unwrap();
        for name in ["..\\a", "c:a", "NUL.txt", "com1", "dot."] {
            assert!(dir.create_new(name.as_ref()).is_err(), "{name}");
        }
        assert!(dir.create_new("common.txt".as_ref()).is_ok());
    }
}
