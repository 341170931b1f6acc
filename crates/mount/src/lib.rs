#![cfg_attr(target_os = "linux", doc = include_str!("../README.md"))]
#![cfg_attr(not(target_os = "linux"), doc = "Empty on systems other than Linux.")]
#![cfg(target_os = "linux")]
#![forbid(unsafe_code)]

mod filesystem;
mod inodes;
mod session;

pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_tree as tree;
pub use session::Mount;
