use crate::Job;
use crate::disk::{self, Dir, Kind, Pending};
use karuta_io::{Error, Result, Runner, Source, error};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file in the making. It gets its name when it is [committed](Self::commit), and leaves no trace if
/// it is dropped before that.
#[derive(Debug)]
pub struct Output {
    pending: Pending,
    dir: Arc<Dir>,
    path: PathBuf,
    replace: bool,
}

pub(crate) fn write_error(cause: io::Error) -> Error {
    let hint = match cause.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "make room, and run it again with --force"
        }
        io::ErrorKind::FileTooLarge => {
            "write to a file system that takes files this large, which FAT32 does not"
        }
        io::ErrorKind::InvalidFilename => {
            "read it with `karuta cat`, or write to another file system"
        }
        _ => "write to another place",
    };
    Error::system("cannot write", cause).with_hint(hint)
}

pub(crate) fn exists_error() -> Error {
    error!(AlreadyExists, "it exists already").with_hint("add --force to replace it")
}

pub(crate) fn input_error() -> Error {
    error!(InvalidInput, "this is an input, which is never replaced")
        .with_hint("write to another place")
}

pub(crate) fn ensure_room(dir: &Dir, needed: u64) -> Result<()> {
    match dir.free_space() {
        Some(free) if free < needed => {
            let cause =
                format!("{needed} bytes are needed, but the disk has no space left beyond {free}");
            Err(write_error(io::Error::new(io::ErrorKind::StorageFull, cause)))
        }
        _ => Ok(()),
    }
}

fn is_among(path: &Path, inputs: &[impl AsRef<Path>]) -> bool {
    let protected = disk::identities(inputs);
    disk::identities(&[path]).iter().any(|it| protected.contains(it))
}

impl Job {
    /// Starts a file at `path`. It refuses at once if that exists and may not be replaced, or is one of `inputs`.
    /// The jobs that take an image know that one's files by themselves.
    pub fn create(&self, path: impl AsRef<Path>, inputs: &[PathBuf]) -> Result<Output> {
        let path = path.as_ref();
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
            let dir = Arc::new(Dir::open_for_writing(disk::parent(path)).map_err(write_error)?);

            let status = dir.status(name).map_err(write_error)?;
            match status {
                Some(_) if is_among(path, inputs) => return Err(input_error()),
                Some(_) if !self.overwrite => return Err(exists_error()),
                // A link such as /dev/stdout may lead to a file, and must stay all the same.
                Some((Kind::Link, _)) if path.starts_with("/dev") => return Err(not_a_file()),
                _ => {}
            }
            let pending = Pending::create(&dir, name).map_err(write_error)?;
            Ok(Output { pending, dir, path: path.into(), replace: status.is_some() })
        };
        create().map_err(|error: Error| error.at(path.display()))
    }

    /// Writes all of `data` to `output`, and commits it.
    pub fn save(&self, data: &Source, mut output: Output) -> Result<()> {
        output.ensure_room(data.size())?;
        self.stream(data, &mut |chunk| Ok(output.write_all(chunk)?))?;
        output.commit()
    }
}

impl Output {
    /// Gives the file its name.
    pub fn commit(self) -> Result<()> {
        let explain = |cause: io::Error| {
            if cause.kind() == io::ErrorKind::AlreadyExists {
                exists_error()
            } else {
                write_error(cause)
            }
        };
        // What is replaced must not go before what replaces it is safe.
        let synced = if self.replace { self.pending.file.sync_data() } else { Ok(()) };
        synced
            .and_then(|()| self.pending.commit(self.replace))
            .map_err(|cause| explain(cause).at(self.path.display()))
    }

    pub(crate) fn ensure_spares(&self, inputs: &[impl AsRef<Path>]) -> Result<()> {
        if is_among(&self.path, inputs) {
            Err(input_error().at(self.path.display()))
        } else {
            Ok(())
        }
    }

    pub(crate) fn ensure_room(&self, needed: u64) -> Result<()> {
        ensure_room(&self.dir, needed).map_err(|error| error.at(self.path.display()))
    }

    fn explain(&self, cause: io::Error) -> io::Error {
        write_error(cause).at(self.path.display()).into()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.file.write(bytes).map_err(|cause| self.explain(cause))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Output {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.pending.file.seek(to).map_err(|cause| self.explain(cause))
    }
}
