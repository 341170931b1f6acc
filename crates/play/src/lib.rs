#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod launch;
mod modded;
#[cfg(all(feature = "mount", target_os = "linux"))]
mod mounted;
mod names;
mod playable;
mod scratch;
mod showcase;
#[cfg(test)]
mod tests;

pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_jobs as jobs;
pub use karuta_mods as mods;
#[cfg(all(feature = "mount", target_os = "linux"))]
pub use karuta_mount as mount;
pub use karuta_shelf as shelf;
pub use karuta_tree as tree;
pub use launch::{Launch, Staged};
pub use playable::Playable;
pub use showcase::{Showcase, Shown};
