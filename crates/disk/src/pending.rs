use crate::{Dir, flush};
use std::ffi::{OsStr, OsString};
use std::fs::{File, TryLockError};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::sync::Arc;

/// A file that is being written. If it is dropped, nothing of it stays.
#[derive(Debug)]
pub struct Pending {
    pub file: File,
    dir: Arc<Dir>,
    name: OsString,
    /// Where the system cannot make a file without a name, the one that it has meanwhile.
    interim: Option<OsString>,
}

impl Pending {
    pub fn create(dir: &Arc<Dir>, name: &OsStr) -> io::Result<Self> {
        match dir.create_nameless() {
            Some(file) => Ok(Self { file, dir: dir.clone(), name: name.into(), interim: None }),
            None => Self::create_named(dir, name),
        }
    }

    fn create_named(dir: &Arc<Dir>, name: &OsStr) -> io::Result<Self> {
        let (interim, file) = take_interim(dir, name, |interim| dir.create_new(interim))?;
        let _ = file.try_lock();
        Ok(Self { file, dir: dir.clone(), name: name.into(), interim: Some(interim) })
    }

    /// Gives the file its name, which must be free unless it is to `replace` what has it.
    pub fn commit(mut self, replace: bool) -> io::Result<()> {
        let interim = match &self.interim {
            Some(interim) => flush(&self.file).map(|()| interim)?,
            None if !replace => return self.dir.link(&self.file, &self.name),
            None => {
                let _ = self.file.try_lock();
                let (interim, ()) =
                    take_interim(&self.dir, &self.name, |it| self.dir.link(&self.file, it))?;
                self.interim.insert(interim)
            }
        };
        let in_two_steps = || match !replace && self.dir.status(&self.name)?.is_some() {
            true => Err(io::ErrorKind::AlreadyExists.into()),
            false => self.dir.rename(interim, &self.name),
        };
        let in_one_step = if replace { None } else { self.dir.rename_if_free(interim, &self.name) };
        in_one_step.unwrap_or_else(in_two_steps).map(|()| self.interim = None)
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        if let Some(interim) = &self.interim {
            let _ = self.dir.remove(interim);
        }
    }
}

/// A name always gets the same interim names, so a second run clears up after one that was killed. A
/// run that is still writing holds a lock on its file, and keeps it.
fn take_interim<T>(
    dir: &Dir,
    name: &OsStr,
    make: impl Fn(&OsStr) -> io::Result<T>,
) -> io::Result<(OsString, T)> {
    for attempt in 0..100 {
        let mut hasher = DefaultHasher::new();
        (name, attempt).hash(&mut hasher);
        let interim = OsString::from(format!(".karuta-{:016x}.part", hasher.finish()));
        let mut made = make(&interim);
        let is_taken = |made: &io::Result<T>| {
            made.as_ref().is_err_and(|it| it.kind() == io::ErrorKind::AlreadyExists)
        };
        let is_in_use = || {
            dir.open_file(&interim)
                .is_ok_and(|it| matches!(it.try_lock(), Err(TryLockError::WouldBlock)))
        };
        if is_taken(&made) && !is_in_use() && dir.remove(&interim).is_ok() {
            made = make(&interim);
        }
        if !is_taken(&made) {
            return made.map(|made| (interim, made));
        }
    }
    Err(io::Error::other("too many others are writing this file"))
}

/// A file with such a name would be taken for the remains of a run that was killed.
pub fn ensure_not_interim(name: &str) -> karuta_io::Result<()> {
    let is_interim = name.len() == 29 && name.starts_with(".karuta-") && name.ends_with(".part");
    karuta_io::ensure!(!is_interim, Damaged, "this is the name of a half-written file");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::write_all_at;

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
    fn two_writers_keep_apart_and_a_dead_one_is_cleared_up_after() {
        let folder = tempfile::tempdir().unwrap();
        let dir = Arc::new(Dir::open(folder.path()).unwrap());
        let [first, second] = [(); 2].map(|()| Pending::create_named(&dir, "a".as_ref()).unwrap());
        write_all_at(&first.file, b"first", 0).unwrap();
        let remains = folder.path().join(first.interim.as_ref().unwrap());
        assert!(ensure_not_interim(second.interim.as_ref().unwrap().to_str().unwrap()).is_err());
        first.commit(false).unwrap();
        drop(second);
        assert_eq!(std::fs::read(folder.path().join("a")).unwrap(), b"first");

        std::fs::write(remains, b"half").unwrap();
        Pending::create_named(&dir, "a".as_ref()).unwrap().commit(true).unwrap();
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }

    #[test]
    #[cfg(windows)]
    fn a_folder_refuses_what_windows_would_misread() {
        let folder = tempfile::tempdir().unwrap();
        let dir = Dir::open(folder.path()).unwrap();
        for name in ["..\\a", "c:a", "NUL.txt", "com1", "dot."] {
            assert!(dir.create_new(name.as_ref()).is_err(), "{name}");
        }
        assert!(dir.create_new("common.txt".as_ref()).is_ok());
    }
}
