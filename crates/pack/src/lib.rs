#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod ctr;
mod options;
mod parts;
mod switch;

pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source, TitleId};
pub use karuta_keys::Keys;
pub use options::{ImageKind, PackOptions, Packed};
