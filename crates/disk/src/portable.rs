//! Folders by path, for systems other than Unix and Windows. A link is refused if it is there when it is looked at.

use crate::{Kind, Number};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

#[derive(Debug)]
pub struct Dir(PathBuf);

impl Dir {
    pub fn open(path: &Path) -> io::Result<Self> {
        path.canonicalize().map(Self)
    }

    pub fn open_for_writing(path: &Path) -> io::Result<Self> {
        Self::open(path)
    }

    pub fn child(&self, name: &OsStr) -> io::Result<Self> {
        match self.status(name)? {
            Some(Kind::Folder) => Ok(Self(self.0.join(name))),
            _ => Err(io::ErrorKind::NotADirectory.into()),
        }
    }

    pub fn make_folder(&self, name: &OsStr) -> io::Result<()> {
        fs::create_dir(self.0.join(name))
    }

    pub fn status(&self, name: &OsStr) -> io::Result<Option<Kind>> {
        Ok(Some(match self.0.join(name).symlink_metadata() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(error),
            Ok(it) if it.is_symlink() => Kind::Link,
            Ok(it) if it.is_dir() => Kind::Folder,
            Ok(_) => Kind::File,
        }))
    }

    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        fs::remove_file(self.0.join(name))
    }

    pub fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        fs::rename(self.0.join(from), self.0.join(to))
    }

    pub fn rename_if_free(&self, _: &OsStr, _: &OsStr) -> Option<io::Result<()>> {
        None
    }

    pub(crate) fn create_held(&self, name: &OsStr) -> io::Result<File> {
        File::create_new(self.0.join(name))
    }

    /// Nothing tells whether a file is in use.
    pub(crate) fn take_over(&self, _: &OsStr, _: u32) -> Option<File> {
        None
    }

    pub fn largest_file(&self) -> Option<u64> {
        None
    }

    pub fn free_space(&self) -> Option<u64> {
        None
    }

    pub fn create_nameless(&self) -> Option<File> {
        None
    }

    pub fn link(&self, _: &File, _: &OsStr) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

pub(crate) fn number_of(_: &Path) -> Option<Number> {
    None
}

pub(crate) fn has_unique_numbers(_: &Path) -> bool {
    false
}

pub(crate) fn name_from_bytes(bytes: &[u8]) -> Option<OsString> {
    str::from_utf8(bytes).ok().map(OsString::from)
}

pub(crate) fn rename_if_free(_: &Path, _: &Path) -> Option<io::Result<()>> {
    None
}

pub fn flush(mut file: &File) -> io::Result<()> {
    file.flush()
}

pub fn write_all_at(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    // Threads share a file's cursor.
    static CURSORS: Mutex<()> = Mutex::new(());
    let _guard = karuta_io::internal::lock(&CURSORS);
    file.seek(SeekFrom::Start(offset))?;
    file.write_all(bytes)
}

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_data()
}

pub(crate) fn settle(path: &Path) -> io::Result<()> {
    sync(&File::open(path)?)
}

pub fn allow_holes(_: &File, _: bool) {}

pub fn seeks_freely(_: &Path) -> bool {
    false
}
