#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod compress;
mod faults;
mod reader;
mod share;
mod stream;
mod tail;

#[doc(hidden)]
pub use compress::compress;
#[doc(hidden)]
pub use faults::{ensure_possible, largest_window_log, zstd_error};
#[doc(hidden)]
pub use reader::{Frames, Table};
#[doc(hidden)]
pub use stream::{Reach, compress_stream};
#[doc(hidden)]
pub use tail::Tail;
