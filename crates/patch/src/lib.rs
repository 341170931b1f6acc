#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

extern crate alloc;

mod bps;
mod copying;
mod input;
mod ips;
mod patch;
mod pchtxt;
#[cfg(test)]
mod tests;
mod xdelta;

pub use bps::Bps;
pub use ips::{Ips, Record};
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result};
pub use patch::{Patch, Target};
pub use pchtxt::Pchtxt;
