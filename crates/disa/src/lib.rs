#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

extern crate alloc;

#[allow(clippy::arithmetic_side_effects, clippy::indexing_slicing, reason = "it reads no file")]
mod builder;
mod cmac;
mod container;
mod file_system;
mod partition;
mod save;
#[cfg(test)]
mod tests;

#[doc(hidden)]
pub use builder::{build_extdata, build_save};
#[doc(hidden)]
pub use cmac::{Cmac, Owner};
#[doc(hidden)]
pub use container::is_diff;
pub use file_system::Capacity;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, FileTree, Result, Source};
pub use save::Save;
