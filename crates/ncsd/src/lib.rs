#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod builder;
mod card;
mod editor;
mod header;
mod padding;
mod reader;
#[cfg(test)]
mod tests;

pub use builder::NcsdBuilder;
pub use card::{CardInfo, Development, InitialData};
pub use editor::NcsdEditor;
pub use header::{
    CardDevice, CardHeader, Extent, FsType, Header, MediaType, NandHeader, SaveCrypto,
};
pub use karuta_crypto as crypto;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_keys as keys;
pub use karuta_keys::Keys;
pub use karuta_layout as layout;
pub use karuta_ncch as ncch;
pub use reader::Ncsd;
