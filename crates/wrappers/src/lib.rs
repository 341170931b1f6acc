#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod input;
mod lz;
#[cfg(test)]
mod tests;
mod wrapper;

pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use wrapper::Wrapper;
