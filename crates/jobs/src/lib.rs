#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod collection;
mod diff;
mod disk;
mod extract;
mod filter;
mod job;
mod output;
mod pool;
mod rewrite;
mod search;
mod turns;

pub use collection::{Collection, Verified};
pub use diff::{Diff, Difference};
pub use extract::Extraction;
pub use filter::Filter;
pub use job::{Job, Progress};
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_tree as tree;
pub use output::Output;
