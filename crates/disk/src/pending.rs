use crate::hidden::{self, DATA};
use crate::unfinished::{Unfinished, without_interruption};
use crate::{Dir, flush};
use karuta_io::internal::lock;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex};

/// A file that is being written. If it is dropped, nothing of it stays.
#[derive(Debug)]
pub struct Pending {
    pub file: File,
    dir: Arc<Dir>,
    name: OsString,
    /// Where the system cannot make a file without a name, the one that it has meanwhile.
    interim: Option<(OsString, Unfinished)>,
}

impl Pending {
    pub fn create(dir: &Arc<Dir>, name: &OsStr) -> io::Result<Self> {
        match dir.create_nameless() {
            Some(file) => Ok(Self { file, dir: dir.clone(), name: name.into(), interim: None }),
            None => Self::create_named(dir, name),
        }
    }

    fn create_named(dir: &Arc<Dir>, name: &OsStr) -> io::Result<Self> {
        let _guard = without_interruption();
        let (id, file) = hidden::with_new_id(|id| dir.create_held(&id.name(DATA)))?;
        let interim = Some(watched(dir, id.name(DATA)));
        Ok(Self { file, dir: dir.clone(), name: name.into(), interim })
    }

    /// Gives the file its name, which must be free unless it is to `replace` what has it.
    pub fn commit(mut self, replace: bool) -> io::Result<()> {
        let interim = match &self.interim {
            Some((interim, _)) => flush(&self.file).map(|()| interim.clone())?,
            None if !replace => return self.dir.link(&self.file, &self.name),
            None => self.take_interim()?,
        };
        if replace {
            self.dir.rename(&interim, &self.name)?;
        } else {
            self.rename_if_free(&interim)?;
        }
        self.interim = None;
        Ok(())
    }

    /// Only a file with a name can take the place of another.
    fn take_interim(&mut self) -> io::Result<OsString> {
        let _guard = without_interruption();
        let _ = self.file.try_lock();
        let (id, ()) = hidden::with_new_id(|id| self.dir.link(&self.file, &id.name(DATA)))?;
        self.interim = Some(watched(&self.dir, id.name(DATA)));
        Ok(id.name(DATA))
    }

    fn rename_if_free(&self, interim: &OsStr) -> io::Result<()> {
        /// Two threads may have names that the file system takes for one.
        static TWO_STEPS: Mutex<()> = Mutex::new(());
        self.dir.rename_if_free(interim, &self.name).unwrap_or_else(|| {
            let _guard = lock(&TWO_STEPS);
            match self.dir.status(&self.name)? {
                Some(_) => Err(io::ErrorKind::AlreadyExists.into()),
                None => self.dir.rename(interim, &self.name),
            }
        })
    }
}

fn watched(dir: &Arc<Dir>, interim: OsString) -> (OsString, Unfinished) {
    let (dir, name) = (dir.clone(), interim.clone());
    (interim, Unfinished::new(move || drop(dir.remove(&name))))
}

impl Drop for Pending {
    fn drop(&mut self) {
        if let Some((interim, _)) = &self.interim {
            let _ = self.dir.remove(interim);
        }
    }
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
        let remains = folder.path().join(&first.interim.as_ref().unwrap().0);
        assert!(crate::ensure_not_interim(remains.file_name().unwrap().to_str().unwrap()).is_err());
        first.commit(false).unwrap();
        std::fs::write(&remains, b"half").unwrap();
        std::fs::write(folder.path().join(".karuta-notes.part"), b"a stranger's").unwrap();

        crate::clear_leftovers(folder.path());
        assert!(!remains.exists());
        assert_eq!(std::fs::read(folder.path().join("a")).unwrap(), b"first");
        second.commit(true).unwrap();
        assert_eq!(folder.path().read_dir().unwrap().count(), 2);
    }

    #[test]
    #[cfg(windows)]
    fn a_folder_refuses_what_windows_would_misread() {
        let folder = tempfile::tempdir().unwrap();
        let dir = Dir::open(folder.path()).unwrap();
        for name in ["..\\a", "c:a", "NUL.txt", "com1", "dot."] {
            assert!(dir.create_held(name.as_ref()).is_err(), "{name}");
        }
        assert!(dir.create_held("common.txt".as_ref()).is_ok());
    }
}
