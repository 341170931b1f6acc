#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

extern crate alloc;
#[cfg(all(feature = "std", not(test)))]
extern crate std;

mod advice;
#[cfg(feature = "serde")]
mod as_text;
mod assembler;
#[allow(missing_docs, reason = "internal")]
mod cache;
#[allow(missing_docs, reason = "internal")]
mod checksum;
mod error;
mod escape;
#[cfg(feature = "std")]
mod file;
mod file_tree;
mod id;
mod id_parsing;
mod layer;
pub mod limits;
mod located;
#[allow(missing_docs, reason = "internal")]
mod lock;
mod origin;
#[cfg(feature = "std")]
mod output;
mod read_at;
#[cfg(feature = "std")]
mod reader;
mod remedy;
mod runner;
#[cfg(feature = "std")]
mod tee;
mod verdict;

#[cfg(feature = "std")]
mod heap;
#[cfg(feature = "std")]
mod released;
mod source;
#[cfg(feature = "std")]
mod spill;
#[cfg(feature = "std")]
mod steady;
#[allow(missing_docs, reason = "internal")]
mod util;

pub use advice::{Advice, Wording};
pub use assembler::Assembler;
pub use error::{Error, ErrorKind, Result};
pub use escape::{plainest_name, portable_name};
pub use file_tree::FileTree;
#[cfg(feature = "std")]
pub use heap::{Heap, Item, whole_name};
pub use id::{ContentId, RightsId, TitleId, UserId};
pub use read_at::ReadAt;
#[cfg(feature = "std")]
pub use reader::Reader;
#[cfg(feature = "std")]
pub use released::split_parts;
pub use remedy::Remedy;
pub use runner::{MapChunk, Runner, Serial, Sink};
pub use source::Source;
#[cfg(feature = "std")]
pub use spill::Spill;
pub use verdict::Verdict;

/// Shared by the karuta crates, and no part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::cache::Cache;
    pub use crate::escape::{
        escape_name, is_allowed_on_windows, is_device, is_forbidden_on_windows, unescape_name,
    };

    pub use crate::lock::{Mutex, MutexGuard, lock};
    #[cfg(feature = "std")]
    pub use crate::output::{Output, copy_range, gaps};
    pub use crate::read_at::Checksum;
    pub use crate::runner::Step;
    #[cfg(feature = "std")]
    pub use crate::tee::{Absorb, Tee};

    pub use crate::advice::Notes;
    #[cfg(feature = "std")]
    pub use crate::heap::is_litter;
    pub use crate::util::*;
    pub use alloc::{borrow::Cow, format, string::String};
}
