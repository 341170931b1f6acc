#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

extern crate alloc;

mod boot;
#[allow(clippy::arithmetic_side_effects, clippy::indexing_slicing, reason = "it reads no file")]
mod builder;
mod chains;
mod names;
mod reader;
#[cfg(test)]
mod tests;

#[doc(hidden)]
pub use builder::FatBuilder;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, FileTree, Result, Source};
pub use reader::Fat;
