#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod builder;
mod editor;
mod header;
mod padding;
mod reader;
mod second_header;
#[cfg(test)]
mod tests;

pub use builder::XciBuilder;
pub use editor::XciEditor;
pub use header::{CardFlags, CardInfo, CardSize, Certificate, Header, InitialData, SecurityMode};
pub use karuta_crypto as crypto;
pub use karuta_hfs0 as hfs0;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_keys as keys;
pub use karuta_keys::Keys;
pub use karuta_layout as layout;
pub use reader::Xci;
