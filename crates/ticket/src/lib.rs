#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

extern crate alloc;

mod chain;
mod ctr;
mod signed;
mod switch;
#[cfg(test)]
mod tests;
mod tmd;

pub use chain::Chain;
pub use ctr::{CtrTicket, CtrTicketBody};
pub use karuta_crypto as crypto;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_keys as keys;
pub use karuta_keys::Keys;
pub use karuta_layout as layout;
pub use switch::{SwitchTicket, SwitchTicketBody, TitleKeyType};
pub use tmd::{Tmd, TmdBody, TmdContent, TmdContentFlags};
