#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod catalogue;
mod checksums;
mod entry;
#[cfg(test)]
mod tests;
mod text;
mod writing;
mod xml;

pub use catalogue::Catalogue;
#[doc(hidden)]
pub use catalogue::is_named_as_catalogue;
pub use checksums::{Checksums, Summer};
pub use entry::Entry;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
