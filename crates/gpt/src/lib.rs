#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

extern crate alloc;

#[allow(clippy::arithmetic_side_effects, clippy::indexing_slicing, reason = "it reads no file")]
mod builder;
mod reader;
#[cfg(test)]
mod tests;

#[doc(hidden)]
pub use builder::build;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use reader::{Gpt, Partition};
