#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod card;
mod cmacs;
mod ctrnand;
mod formats;
mod nand;
mod on_card;
mod part;
mod role;
mod save;
mod store;

pub use formats::open_options;
#[doc(hidden)]
pub use formats::storage;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_keys::Keys;
pub use karuta_vfs as vfs;
