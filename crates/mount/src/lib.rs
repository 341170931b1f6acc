#![cfg_attr(target_os = "linux", doc = include_str!("../README.md"))]
#![cfg_attr(not(target_os = "linux"), doc = "Empty on systems other than Linux.")]
#![cfg(target_os = "linux")]
#![forbid(unsafe_code)]

mod entry;
mod filesystem;
mod inodes;
mod open_files;
mod reader;
mod session;
mod table;

pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_tree as tree;
pub use session::{Mount, MountOptions};

/// Shared by the karuta crates, and no part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::entry::Entry;
    pub use crate::table::clear_dead_mounts;
}
