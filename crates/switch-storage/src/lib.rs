#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod backup;
mod bis;
mod card;
mod formats;
mod package;
mod save;
mod volume;

pub use formats::open_options;
#[doc(hidden)]
pub use formats::storage;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_keys::Keys;
pub use karuta_vfs as vfs;
