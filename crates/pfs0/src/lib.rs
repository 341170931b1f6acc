#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

extern crate alloc;

mod draft;
mod pfs0;
mod table;
#[cfg(test)]
mod tests;

pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_layout as layout;
pub use pfs0::{Pfs0, Pfs0Builder};
pub use table::Entry;

/// The table that HFS0 shares. No part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::draft::{Draft, Item};
    pub use crate::table::{Place, Row, Table, header_size};
}
