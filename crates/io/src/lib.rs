#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

extern crate alloc;
#[cfg(all(feature = "std", not(test)))]
extern crate std;

mod assembler;
#[allow(missing_docs, reason = "internal")]
mod cache;
mod error;
mod escape;
#[cfg(feature = "std")]
mod file;
mod layer;
pub mod limits;
#[allow(missing_docs, reason = "internal")]
mod lock;
mod origin;
#[cfg(feature = "std")]
mod output;
mod read_at;
#[cfg(feature = "std")]
mod reader;
#[cfg(feature = "std")]
mod rider;
mod runner;
mod share;
mod source;
#[cfg(feature = "std")]
mod split;
#[cfg(feature = "std")]
mod steady;
#[allow(missing_docs, reason = "internal")]
mod util;

pub use assembler::Assembler;
pub use error::{Error, ErrorKind, Result};
pub use read_at::ReadAt;
#[cfg(feature = "std")]
pub use reader::Reader;
pub use runner::{MapChunk, Runner, Serial, Sink};
pub use source::Source;
#[cfg(feature = "std")]
pub use split::split_parts;

/// Shared by the karuta crates, and no part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::cache::Cache;
    pub use crate::escape::*;
    #[cfg(feature = "std")]
    pub use crate::file::open_file_source;
    pub use crate::lock::{Mutex, MutexGuard, lock};
    #[cfg(feature = "std")]
    pub use crate::output::{Output, copy_range, gaps};
    #[cfg(feature = "std")]
    pub use crate::rider::{Absorb, Rider};
    pub use crate::runner::Step;
    pub use crate::share::Share;
    #[cfg(feature = "std")]
    pub use crate::split::{
        is_named_as_part, lowest_part, missing_start, suspect_part, whole_name,
    };
    pub use crate::util::*;
    pub use alloc::format;
}
