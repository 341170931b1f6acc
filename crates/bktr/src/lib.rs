#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

extern crate alloc;

mod compress;
mod compressed;
mod indirect;
mod subsections;
mod table;
#[cfg(test)]
mod tests;
mod tree;

pub use compress::compress;
pub use compressed::Compressed;
pub use indirect::{Indirect, Relocation};
pub use karuta_crypto as crypto;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_layout as layout;
pub use subsections::{Subsection, Subsections};
pub use table::{BucketTreeInfo, Row};
