#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod solid;
mod spill;
#[cfg(test)]
mod tests;

#[doc(hidden)]
pub use solid::{Decoder, Solid};
