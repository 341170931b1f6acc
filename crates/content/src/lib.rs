#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod converter;
mod damage;
mod listed;
mod new_content;
mod whole_hash;

#[doc(hidden)]
pub use converter::{Converter, View, Zstd};
#[doc(hidden)]
pub use damage::Damage;
#[doc(hidden)]
pub use listed::{Form, Listed};
#[doc(hidden)]
pub use new_content::{Cbc, NewContent, OldContent};
#[doc(hidden)]
pub use whole_hash::{Inside, RidingHash, WholeHash, checked_stream};
