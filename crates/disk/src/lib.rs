#![doc = include_str!("../README.md")]
#![cfg_attr(not(windows), forbid(unsafe_code))]
#![expect(missing_docs, clippy::exhaustive_enums, reason = "internal")]

mod faults;
mod file;
mod parts;
mod pending;
mod scratch;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(not(any(unix, windows)), path = "portable.rs")]
mod system;

pub use faults::{ensure_room, exists_error, input_error, write_error};
pub use file::NewFile;
pub use parts::Parts;
pub use pending::{Pending, ensure_not_interim};
pub use scratch::scratch_copy;
pub use system::{
    Dir, allow_holes, flush, is_in_memory, rename_if_free, seeks_freely, sync, write_all_at,
};

use std::io;
use std::path::{Path, PathBuf};

/// The largest file that FAT32 takes.
#[cfg(any(unix, windows))]
const LARGEST_ON_FAT: u64 = u32::MAX as u64;

/// What stands under a name. A link is not followed.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Kind {
    File,
    Folder,
    Link,
    #[cfg(unix)]
    Special,
}

/// Is the same for two names of one file.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
pub enum Identity {
    #[cfg(any(unix, windows))]
    Inode(u64, u64),
    #[cfg(not(any(unix, windows)))]
    Path(std::path::PathBuf),
}

/// The identities of those of `paths` that exist: of what each leads to, and of the name itself.
pub fn identities(paths: &[impl AsRef<Path>]) -> Vec<Identity> {
    let direct = paths.iter().map(|path| path.as_ref().to_owned());
    let resolved = paths.iter().filter_map(|path| path.as_ref().canonicalize().ok());
    let identity = |path: std::path::PathBuf| {
        Some(Dir::open(parent(&path)).ok()?.status(path.file_name()?).ok()??.1)
    };
    direct.chain(resolved).filter_map(identity).collect()
}

pub fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path` if it is a folder, or else the one in which it would be made.
pub fn nearest_folder(path: &Path) -> &Path {
    path.ancestors().find(|it| it.is_dir()).unwrap_or(Path::new("."))
}

/// Gives each file or folder its new name, which must be free. If one fails, the others are moved back.
pub fn move_all(moves: &[(PathBuf, PathBuf)]) -> io::Result<()> {
    for (done, (from, to)) in moves.iter().enumerate() {
        if let Err(cause) = move_if_free(from, to) {
            for (from, to) in moves[..done].iter().rev() {
                let _ = move_if_free(to, from);
            }
            return Err(cause);
        }
    }
    Ok(())
}

fn move_if_free(from: &Path, to: &Path) -> io::Result<()> {
    rename_if_free(from, to).unwrap_or_else(|| match to.symlink_metadata() {
        Ok(_) => Err(io::ErrorKind::AlreadyExists.into()),
        Err(_) => std::fs::rename(from, to),
    })
}

/// Where the file of this `path` within an image lies under `folder`.
pub fn join(folder: &Path, path: &str) -> PathBuf {
    folder.join(path.replace('/', std::path::MAIN_SEPARATOR_STR))
}
