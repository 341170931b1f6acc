#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod code;
mod opening;
mod program;
#[cfg(test)]
mod tests;

pub use karuta_exefs as exefs;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_keys as keys;
pub use karuta_keys::Keys;
pub use karuta_layout as layout;
pub use karuta_meta as meta;
pub use karuta_ncch as ncch;
pub use karuta_romfs as romfs;
pub use program::Program;

/// Shared by the karuta crates, and no part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::code::{StoredCode, decompress, decompressing, is_compressed};
    pub use crate::opening::{open_ncch, open_part};
    pub use crate::program::read_smdh;
}
