#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

extern crate alloc;
#[cfg(all(feature = "std", not(test)))]
extern crate std;

mod binary;
mod candidates;
mod ctr;
mod ctr_console;
#[cfg(feature = "std")]
mod files;
mod generation;
mod moduli;
mod signature;
mod store;
mod switch;
#[cfg(test)]
mod tests;
mod text;
mod unasked;

pub use candidates::Candidates;
#[doc(hidden)]
pub use ctr_console::{file_cipher, id0_of};
pub use generation::KeyGeneration;
pub use karuta_crypto as crypto;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_layout as layout;
pub use signature::{Authority, Signer};
pub use store::{KeyFile, Keys};
pub use switch::KeyArea;
