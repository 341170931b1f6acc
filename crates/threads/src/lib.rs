#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![expect(missing_docs, missing_debug_implementations, reason = "internal")]

mod pool;
mod shared_reading;
mod turns;

pub use pool::{Buffer, in_order};
pub use shared_reading::{Running, SharedReading};
pub use turns::{Stage, Turn};
