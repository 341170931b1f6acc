//! Folders by path, for systems other than Unix and Windows. A link is refused if it is there when it is looked at.

use super::{Identity, Kind};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

#[derive(Debug)]
pub(crate) struct Dir(PathBuf);

impl Dir {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        path.canonicalize().map(Self)
    }

    pub(crate) fn open_for_writing(path: &Path) -> io::Result<Self> {
        Self::open(path)
    }

    pub(crate) fn child(&self, name: &OsStr) -> io::Result<Self> {
        match self.status(name)? {
            Some((Kind::Folder, _)) => Ok(Self(self.0.join(name))),
            _ => Err(io::ErrorKind::NotADirectory.into()),
        }
    }

    pub(crate) fn make_folder(&self, name: &OsStr) -> io::Result<()> {
        fs::create_dir(self.0.join(name))
    }

    pub(crate) fn status(&self, name: &OsStr) -> io::Result<Option<(Kind, Identity)>> {
        let path = self.0.join(name);
        Ok(Some(match path.symlink_metadata() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(error),
            Ok(it) if it.is_symlink() => (Kind::Link, Identity::Path(path)),
            Ok(it) => (
                if it.is_dir() { Kind::Folder } else { Kind::File },
                Identity::Path(path.canonicalize()?),
            ),
        }))
    }

    pub(crate) fn remove(&self, name: &OsStr) -> io::Result<()> {
        fs::remove_file(self.0.join(name))
    }

    pub(crate) fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        fs::rename(self.0.join(from), self.0.join(to))
    }

    pub(crate) fn rename_if_free(&self, _: &OsStr, _: &OsStr) -> Option<io::Result<()>> {
        None
    }

    pub(crate) fn open_file(&self, name: &OsStr) -> io::Result<File> {
        File::options().write(true).open(self.0.join(name))
    }

    pub(crate) fn create_new(&self, name: &OsStr) -> io::Result<File> {
        File::create_new(self.0.join(name))
    }

    pub(crate) fn largest_file(&self) -> Option<u64> {
        None
    }

    pub(crate) fn free_space(&self) -> Option<u64> {
        None
    }

    pub(crate) fn create_nameless(&self) -> Option<File> {
        None
    }

    pub(crate) fn link(&self, _: &File, _: &OsStr) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

pub(crate) fn rename_if_free(_: &Path, _: &Path) -> Option<io::Result<()>> {
    None
}

pub(crate) fn flush(mut file: &File) -> io::Result<()> {
    file.flush()
}

pub(crate) fn write_all_at(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    // Threads share a file's cursor.
    static CURSORS: Mutex<()> = Mutex::new(());
    let _guard = karuta_io::internal::lock(&CURSORS);
    file.seek(SeekFrom::Start(offset))?;
    file.write_all(bytes)
}

pub(crate) fn sync(file: &File) -> io::Result<()> {
    file.sync_data()
}

pub(crate) fn allow_holes(_: &File, _: bool) {}

pub(crate) fn seeks_freely(_: &Path) -> bool {
    false
}
