#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod archives;
mod cards;
mod extras;
mod grouping;
#[allow(missing_docs, clippy::exhaustive_enums, clippy::exhaustive_structs, reason = "internal")]
mod mod_layout;
#[allow(missing_docs, clippy::exhaustive_structs, reason = "internal")]
mod search;
mod shelf;

pub use cards::ensure_off_card;
pub use extras::Extras;
pub use grouping::{Shelved, shelve};
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_tree as tree;
pub use shelf::Shelf;

/// Shared by the karuta crates, and no part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::cards::ensure_outside;
    pub use crate::mod_layout::{MARKERS, Placed, Role, is_loaded, labels, place, title_id};
    pub use crate::search::{Found, Memory, Scope, Search};
}
