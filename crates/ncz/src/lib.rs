#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod blocks;
mod format;
mod reader;
mod solid;
#[cfg(test)]
mod tests;
mod writer;

pub use karuta_crypto as crypto;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source, Spill};
pub use karuta_layout as layout;
pub use reader::Ncz;
pub use writer::Compression;
