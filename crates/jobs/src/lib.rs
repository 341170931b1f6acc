#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod batch;
mod catalogue;
mod collection;
mod copies;
mod diff;
mod extract;
mod filter;
mod job;
mod names;
mod output;
mod rename;
mod rewrite;
mod search;
mod shelf;
mod soundness;

pub use batch::{Batch, Fate, Operation, Processed};
pub use catalogue::Match;
pub use collection::{Collection, Verified};
pub use copies::Likeness;
pub use diff::{Diff, Difference};
pub use extract::Extraction;
pub use filter::Filter;
pub use job::{Job, Progress};
pub use karuta_dat as dat;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_tree as tree;
#[doc(hidden)]
pub use names::with_extension;
pub use output::Output;
pub use rename::{Pattern, Renamer};
pub use rewrite::Recipe;
pub use shelf::{Shelved, shelve};
