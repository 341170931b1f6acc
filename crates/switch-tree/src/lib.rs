#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod card;
mod convert;
mod delta;
mod executable;
mod exefs;
mod formats;
mod late_tables;
mod loose;
mod metadata;
mod nca;
mod package;
mod plain;
mod table;
mod titles;
mod xci;

#[doc(hidden)]
pub use convert::superseded_files;
#[doc(hidden)]
pub use formats::detectors;
pub use formats::open_options;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_keys::Keys;
pub use karuta_vfs as vfs;
