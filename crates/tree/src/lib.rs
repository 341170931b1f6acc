#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

#[cfg(feature = "archive")]
mod archive;
mod changes;
mod convert;
mod elf;
mod merge;
mod node;
mod options;

pub use changes::{Changes, PackKind};
pub use convert::{Conversion, Target};
#[doc(hidden)]
pub use karuta_ctr_tree::ensure_same_kind;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_keys as keys;
pub use karuta_keys::Keys;
pub use karuta_layout as layout;
pub use karuta_meta as meta;
pub use karuta_ncz::Compression;
pub use karuta_vfs as vfs;
pub use karuta_vfs::{
    Check, Console, Encrypting, Entry, Format, Info, LocalName, Outcome, Rebuilt, Report, Save,
    SaveKind, Share, Title, Walk,
};
pub use node::Node;
pub use options::OpenOptions;
