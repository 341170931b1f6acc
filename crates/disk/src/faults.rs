//! What keeps a file from being written.

use crate::Dir;
use karuta_io::{Error, Result, error};
use std::io;

pub fn write_error(cause: io::Error) -> Error {
    let hint = match cause.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "make room, and run it again with --force"
        }
        io::ErrorKind::FileTooLarge => {
            "on FAT32, add --split; or write to a file system that takes files this large"
        }
        io::ErrorKind::InvalidFilename => {
            "extract with --escape-names, or write to another file system"
        }
        _ => "write to another place",
    };
    Error::system("cannot write", cause).with_hint(hint)
}

pub fn exists_error() -> Error {
    error!(AlreadyExists, "it exists already").with_hint("add --force to replace it")
}

pub fn input_error() -> Error {
    error!(InvalidInput, "this is an input, which is never replaced")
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
    fn a_file_too_large_for_fat32_gets_the_hint_to_split() {
        assert!(ensure_size_allowed(Some(LARGEST_ON_FAT), (1 << 32) - 1).is_ok());
        assert!(ensure_size_allowed(None, 1 << 40).is_ok());
        let error = ensure_size_allowed(Some(LARGEST_ON_FAT), 1 << 32).unwrap_err();
        assert!(error.hint().unwrap().contains("--split"));
    }
}
