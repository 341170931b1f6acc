#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod abilities;
mod changes;
mod context;
mod conversion;
mod converter;
mod describe;
mod document;
mod encrypting;
mod folder;
mod foreign;
mod format;
mod info;
mod listed;
mod node;
mod options;
mod overlay;
mod place;
mod plain_folder;
mod repack;
mod save;
mod seals;
mod similar;
mod title;
mod tree_folder;
mod verify;
mod walk;
mod whole_hash;

pub use changes::Changes;
pub use context::Context;
pub use conversion::Conversion;
pub use encrypting::Encrypting;
pub use folder::{Child, Folder};
pub use format::{Console, Format};
pub use info::{Describer, Info};
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_keys as keys;
pub use karuta_keys::Keys;
pub use karuta_layout as layout;
pub use node::Node;
pub use options::OpenOptions;
pub use repack::rebuilt::Rebuilt;
pub use save::{Save, SaveKind};
pub use title::{LocalName, Title};
pub use verify::report::{Check, Outcome, Report};
pub use verify::share::Share;
pub use verify::verifier::Verifier;
pub use walk::{Entry, Walk};

/// What karuta's own formats need beyond [`Folder`]. No part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::abilities::*;
    pub use crate::changes::{Change, litter_note};
    pub use crate::context::{
        Base, Detector, Detectors, Evidence, Gathered, OnCard, Opened, Storage,
    };
    pub use crate::converter::{Converter, View, Zstd};
    pub use crate::document::Document;
    pub use crate::folder::AnyFolder;
    pub use crate::foreign::{Foreign, Holds, patch_kind};
    pub use crate::format::promises_dump;
    pub use crate::info::{Described, signature_text};
    pub use crate::listed::{Form, Listed};
    pub use crate::overlay::Overlay;
    pub use crate::repack::edits::{Edit, Edits, FileEdit, Replacement};
    pub use crate::repack::new_content::{Cbc, NewContent, OldContent};
    pub use crate::repack::repacker::{HashedContent, Repacker};
    pub use crate::save::{Capacity, FoundSave};
    pub use crate::similar::{Spellings, folded};
    pub use crate::tree_folder::{Meaning, TreeFolder};
    pub use crate::whole_hash::{Inside, WholeHash};
    pub use karuta_io::internal::{Output, copy_range, gaps};
}
