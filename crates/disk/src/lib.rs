#![doc = include_str!("../README.md")]
#![cfg_attr(not(windows), forbid(unsafe_code))]
#![expect(missing_docs, clippy::exhaustive_enums, reason = "internal")]

mod faults;
mod file;
mod hidden;
mod identity;
mod journal;
mod leftovers;
mod parts;
mod pending;
mod removal;

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(not(any(unix, windows)), path = "portable.rs")]
mod system;
mod unfinished;

pub use faults::{ensure_room, exists_error, input_error, is_refusal_of_name, write_error};
pub use file::NewFile;
pub use hidden::{ensure_not_interim, is_hidden_work};
pub use identity::{FileSet, Identity, is_within, real_path};
pub use journal::rename_all;
pub use leftovers::{StoppedMoves, clear_leftovers, stopped_moves};
pub use parts::Parts;
pub use pending::Pending;
pub use removal::Watched;

pub use system::{Dir, allow_holes, flush, seeks_freely, sync, write_all_at};
pub use unfinished::abandon_all;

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

/// What a system knows a file by.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
struct Number {
    device: u64,
    /// Zero if the file system keeps none.
    index: u64,
}

pub fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path` if it is a folder, or else the one in which it would be made.
pub fn nearest_folder(path: &Path) -> &Path {
    path.ancestors().find(|it| it.is_dir()).unwrap_or(Path::new("."))
}

/// Where the file of this `path` within an image lies under `folder`.
pub fn join(folder: &Path, path: &str) -> PathBuf {
    folder.join(path.replace('/', std::path::MAIN_SEPARATOR_STR))
}
