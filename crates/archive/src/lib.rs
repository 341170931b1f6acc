#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod archive;
mod entry;
mod input;
mod listing;
mod method;
mod seven_z;
mod streams;
mod sum;
#[cfg(test)]
mod tests;
mod writer;
mod zip;

pub use archive::{Archive, Kind};
pub use entry::Entry;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use writer::write_zip;
