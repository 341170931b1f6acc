#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod build_id;
mod builder;
mod hand_edit;
mod kip;
mod nro;
mod nso;
mod segment;
#[cfg(test)]
mod tests;
mod zbic;

pub use build_id::BuildId;
pub use builder::NsoBuilder;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_layout as layout;
pub use kip::{Kip, KipHeader};
pub use nro::{Nro, NroHeader};
pub use nso::{Nso, NsoHeader};
pub use segment::Segment;
