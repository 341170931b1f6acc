#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod audit;
mod file;
mod question;
mod state;

pub use audit::Audit;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result};
pub use karuta_jobs as jobs;
