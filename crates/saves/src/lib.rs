#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod finding;
mod layout;
mod report;
mod saves;

pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_jobs as jobs;
pub use karuta_tree as tree;
pub use layout::{Layout, profile};
pub use report::{Listed, Report};
pub use saves::Saves;
