#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod changes;
mod content;
mod convert;
mod ctr;
mod damage;
mod detect;
mod folder;
mod format;
mod info;
mod node;
mod options;
mod rebuild;
mod rebuilt;
mod repack;
mod report;
mod romfs;
mod switch;
mod tap;
mod verifier;
mod walk;

pub use changes::{Changes, PackKind};
pub use convert::{Conversion, Target};
pub use format::Format;
pub use info::{Info, Title};
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_keys as keys;
pub use karuta_keys::Keys;
pub use karuta_layout as layout;
pub use karuta_meta as meta;
pub use karuta_ncz::Compression;
pub use node::Node;
pub use options::OpenOptions;
pub use rebuilt::Rebuilt;
pub use report::{Check, Outcome, Report};
pub use walk::{Entry, Walk};
