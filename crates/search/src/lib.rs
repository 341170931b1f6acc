#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod encoding;
mod files;
mod needle;
mod place;
mod scan;
mod search;
#[cfg(test)]
mod tests;

pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result};
pub use karuta_jobs as jobs;
pub use karuta_tree as tree;
pub use place::Place;
pub use search::{Search, Searched};
