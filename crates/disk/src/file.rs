//! One file in the making.

use crate::faults::{
    ensure_room, ensure_size_allowed, exists_error, input_error, naming_error, write_error,
};
use crate::{Dir, FileSet, Kind, Pending};
use karuta_io::{Error, Result, error};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Debug)]
pub struct NewFile {
    pending: Pending,
    dir: Arc<Dir>,
    pub path: PathBuf,
    replace: bool,
}

impl NewFile {
    /// `is_input` says whether a path leads to a file that must stay.
    pub fn create(path: &Path, overwrite: bool, is_input: &dyn Fn(&Path) -> bool) -> Result<Self> {
        let create = || {
            let not_a_file = || {
                error!(InvalidInput, "this is no ordinary file").with_hint("name a file to write")
            };
            let text = path.as_os_str().to_string_lossy();
            if text.strip_suffix('.').unwrap_or(&text).ends_with(std::path::is_separator) {
                return Err(error!(InvalidInput, "this names a folder")
                    .with_hint("name the file to write in it"));
            }
            let name = path
                .file_name()
                .filter(|_| path.metadata().map_or(true, |it| it.is_file()))
                .ok_or_else(not_a_file)?;
            let dir = Arc::new(Dir::open_for_writing(crate::parent(path)).map_err(write_error)?);

            let status = dir.status(name).map_err(write_error)?;
            match status {
                Some(_) if is_input(path) => return Err(input_error()),
                Some(_) if !overwrite => return Err(exists_error()),
                // A link such as /dev/stdout may lead to a file, and must stay all the same.
                Some(Kind::Link) if path.starts_with("/dev") => return Err(not_a_file()),
                _ => {}
            }
            let pending = Pending::create(&dir, name).map_err(write_error)?;
            Ok(Self { pending, dir, path: path.into(), replace: status.is_some() })
        };
        create().map_err(|error: Error| error.at(path.display()))
    }

    /// Gives the file its name.
    pub fn commit(self) -> Result<()> {
        // What is replaced must not go before what replaces it is safe.
        let synced = if self.replace { crate::sync(&self.pending.file) } else { Ok(()) };
        synced
            .and_then(|()| self.pending.commit(self.replace))
            .map_err(|cause| naming_error(cause, &self.path))
    }

    pub fn ensure_spares(&self, inputs: &[impl AsRef<Path>]) -> Result<()> {
        if self.replace && FileSet::of(inputs).may_hold(&self.path) {
            Err(input_error().at(self.path.display()))
        } else {
            Ok(())
        }
    }

    pub fn ensure_room(&self, needed: u64) -> Result<()> {
        ensure_size_allowed(self.dir.largest_file(), needed)
            .and(ensure_room(&self.dir, needed))
            .map_err(|error| error.at(self.path.display()))
    }

    fn explain(&self, cause: io::Error) -> io::Error {
        write_error(cause).at(self.path.display()).into()
    }
}

impl Write for NewFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.file.write(bytes).map_err(|cause| self.explain(cause))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for NewFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.pending.file.seek(to).map_err(|cause| self.explain(cause))
    }
}
