#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]
#![allow(missing_docs, clippy::exhaustive_enums, clippy::exhaustive_structs, reason = "internal")]

extern crate alloc;

mod chains;
mod duplex;
mod extent;
mod hashed;
#[cfg(feature = "samples")]
pub mod samples;
mod tables;
#[cfg(test)]
mod tests;
#[allow(clippy::arithmetic_side_effects, clippy::indexing_slicing, reason = "it reads no file")]
pub mod writing;

pub use chains::{Chains, NO_BLOCK};
pub use duplex::duplex;
pub use extent::{Extent, LevelRow};
pub use hashed::{Hashed, Level, block_size};
pub use tables::{FileRecord, FolderRecord, Tables, read_tree, record};
