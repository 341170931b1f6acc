//! Files on the disk.

use crate::{Error, ReadAt, Result, Source};
use alloc::format;
use alloc::string::{String, ToString};
use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::path::{Path, PathBuf};

pub(crate) fn open(path: &Path) -> Result<Source> {
    OpenFile::open(path).map(Source::new)
}

/// A file that is open only while it is being read.
pub(crate) fn lazy(path: &Path) -> Result<Source> {
    let OpenFile { path, size, .. } = OpenFile::open(path)?;
    Ok(Source::from_fn(size, move |buf, offset| {
        File::open(&path)
            .and_then(|file| read_at(&file, buf, offset))
            .map_err(|cause| read_error(&path, offset, cause))
    }))
}

/// Read with system calls and never mapped: a file that shrinks must be an error, not a signal.
struct OpenFile {
    file: File,
    path: PathBuf,
    size: u64,
}

impl OpenFile {
    fn open(path: &Path) -> Result<Self> {
        let open = || {
            refuse_pipes(path)?;
            let mut file = File::open(path)?;
            // Unlike the metadata, this gives the size of a block device too.
            let size = file.seek(SeekFrom::End(0))?;
            io::Result::Ok(Self { file, path: path.into(), size })
        };
        open().map_err(|cause| Error::system("cannot open", cause).at(path.display()))
    }
}

/// Opening a named pipe would wait for a writer, and its bytes have no offsets anyway.
fn refuse_pipes(path: &Path) -> io::Result<()> {
    #[cfg(unix)]
    if std::os::unix::fs::FileTypeExt::is_fifo(&path.metadata()?.file_type()) {
        return Err(io::Error::other("it is a pipe; save it to a file first"));
    }
    #[cfg(not(unix))]
    let _ = path;
    Ok(())
}

impl ReadAt for OpenFile {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        read_at(&self.file, buf, offset).map_err(|cause| read_error(&self.path, offset, cause))
    }

    fn file_name(&self) -> Option<String> {
        Some(self.path.display().to_string())
    }

    #[cfg(target_os = "linux")]
    fn prefetch(&self, offset: u64, size: u64) {
        use rustix::fs::{Advice, fadvise};
        // The kernel cuts each request down to the device's read-ahead, which is rarely below this.
        const STEP: core::num::NonZeroU64 = core::num::NonZeroU64::new(128 << 10).unwrap();
        for start in crate::util::span(offset, size).step_by(STEP.get() as usize) {
            let _ = fadvise(&self.file, start, Some(STEP), Advice::WillNeed);
        }
    }
}

fn read_error(path: &Path, offset: u64, cause: io::Error) -> Error {
    let cause = match cause.kind() {
        io::ErrorKind::UnexpectedEof => io::Error::other("the file has shrunk since it was opened"),
        _ => cause,
    };
    Error::system(format!("cannot read {} at {offset:#x}", path.display()), cause)
        .with_hint("check the drive, and that nothing else is writing to the file")
}

#[cfg(unix)]
fn read_at(file: &File, buf: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buf, offset)
}

#[cfg(windows)]
fn read_at(file: &File, mut buf: &mut [u8], mut offset: u64) -> io::Result<()> {
    while !buf.is_empty() {
        let taken = std::os::windows::fs::FileExt::seek_read(file, buf, offset)? as u64;
        if taken == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        offset = offset.saturating_add(taken);
        buf = crate::util::part_mut(buf, taken, u64::MAX);
    }
    Ok(())
}

#[cfg(not(any(unix, windows)))]
fn read_at(_: &File, _: &mut [u8], _: u64) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(test)]
mod tests {
    use crate::{ErrorKind, Source};

    #[test]
    fn a_file_that_shrinks_is_the_systems_fault() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(100).unwrap();
        let sources = [Source::open(file.path()).unwrap(), Source::lazy(file.path()).unwrap()];
        file.as_file().set_len(10).unwrap();
        for source in sources {
            assert_eq!(source.to_vec().unwrap_err().kind(), ErrorKind::System);
        }
    }
}
