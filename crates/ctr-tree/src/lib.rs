#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod cia;
mod convert;
mod exefs;
mod formats;
mod loose;
mod metadata;
mod names;
mod ncch;
mod ncsd;
mod romfs;
mod threedsx;
mod title;
mod z3ds;

#[doc(hidden)]
pub use exefs::ensure_same_kind;
#[doc(hidden)]
pub use formats::detectors;
pub use formats::open_options;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_keys::Keys;
pub use karuta_vfs as vfs;
#[doc(hidden)]
pub use loose::gather;
#[doc(hidden)]
pub use names::{exefs_name, ncch_path};
#[doc(hidden)]
pub use ncsd::open_ncsd;
