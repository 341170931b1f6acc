//! What keeps a file from being written.

use crate::Dir;
use karuta_io::internal::is_allowed_on_windows;
use karuta_io::{Error, Remedy, Result, error};
use std::io;
use std::path::Path;

pub fn write_error(cause: io::Error) -> Error {
    let hint = match cause.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "make room, and run it again",
        io::ErrorKind::FileTooLarge => "write to a file system that takes files this large",
        io::ErrorKind::InvalidFilename => "choose a shorter or plainer name",
        _ => "write to another place",
    };
    Error::system("cannot write", cause).with_hint(hint)
}

/// Whether the file system has refused `name` as Windows would. exFAT and NTFS have no one error for that.
pub fn is_refusal_of_name(cause: &io::Error, name: &str) -> bool {
    use io::ErrorKind::{
        AlreadyExists, FileTooLarge, QuotaExceeded, ReadOnlyFilesystem, StorageFull,
    };
    let has_other_cause = matches!(
        cause.kind(),
        AlreadyExists | FileTooLarge | QuotaExceeded | ReadOnlyFilesystem | StorageFull
    );
    !has_other_cause && !is_allowed_on_windows(name)
}

/// Why the output at `path` could not be given its name.
pub(crate) fn naming_error(cause: io::Error, path: &Path) -> Error {
    use io::ErrorKind::{AlreadyExists, DirectoryNotEmpty, IsADirectory};
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let error = if matches!(cause.kind(), AlreadyExists | DirectoryNotEmpty | IsADirectory) {
        error!(AlreadyExists, "something else has taken this name during the run")
            .with_hint("look at what that is; then remove it, or write to another place")
    } else if is_refusal_of_name(&cause, &name) {
        write_error(cause).with_hint("choose a name that Windows allows, without any of <>:\"\\|?*")
    } else {
        write_error(cause)
    };
    error.at(path.display())
}

pub fn exists_error() -> Error {
    error!(AlreadyExists, "it exists already").with_advice(Remedy::Overwrite)
}

pub fn input_error() -> Error {
    error!(InvalidInput, "this is an input, which no output is written over")
        .with_hint("write to another place")
}

pub fn ensure_room(dir: &Dir, needed: u64) -> Result<()> {
    match dir.free_space() {
        Some(free) if free < needed => {
            let cause =
                format!("{needed} bytes are needed, but the disk has no space left beyond {free}");
            Err(write_error(io::Error::new(io::ErrorKind::StorageFull, cause)))
        }
        _ => Ok(()),
    }
}

/// FAT32 takes no file of 4 GiB.
pub(crate) fn ensure_size_allowed(largest: Option<u64>, size: u64) -> Result<()> {
    match largest {
        Some(largest) if size > largest => {
            let cause = format!(
                "the file would have {size} bytes, but this disk takes none above {largest}"
            );
            Err(write_error(io::Error::new(io::ErrorKind::FileTooLarge, cause)))
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::LARGEST_ON_FAT;

    #[test]
    fn a_file_too_large_for_fat32_is_refused() {
        assert!(ensure_size_allowed(Some(LARGEST_ON_FAT), (1 << 32) - 1).is_ok());
        assert!(ensure_size_allowed(None, 1 << 40).is_ok());
        let error = ensure_size_allowed(Some(LARGEST_ON_FAT), 1 << 32).unwrap_err();
        assert_eq!(io::Error::from(error).kind(), io::ErrorKind::FileTooLarge);
    }
}
