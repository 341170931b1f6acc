#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![expect(missing_docs, missing_debug_implementations, reason = "internal")]

mod pool;
mod relay;
mod turns;

pub use pool::{Buffer, in_order};
pub use relay::{Relay, Running};
pub use turns::{Stage, Turn};
