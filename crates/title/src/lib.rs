#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod builder;
mod built;
mod content;
mod diagnosis;
mod files;
mod folder;
mod main_title;
mod metadata;
mod opening;
mod package;
mod stored_nca;
#[cfg(test)]
mod tests;
mod title_list;
mod update;
mod updated;

pub use builder::TitleBuilder;
pub use built::BuiltTitle;
pub use content::Content;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source, Spill};
pub use karuta_keys as keys;
pub use karuta_keys::Keys;
pub use karuta_layout as layout;
pub use karuta_meta as meta;
pub use karuta_nca as nca;
pub use karuta_nso as nso;
pub use karuta_pfs0 as pfs0;
pub use karuta_romfs as romfs;
pub use package::{Package, PackageOptions};
pub use title_list::Title;

/// Shared by the karuta crates, and no part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::built::MetaBuilder;
    pub use crate::files::{File, is_content_name, is_meta_name};
    pub use crate::folder::{folder_around, loose_files, open_loose, tickets_beside};
    pub use crate::stored_nca::StoredNca;
    pub use crate::title_list::{CnmtFile, Listing, TitleList};
    pub use crate::update::Pair;
    pub use crate::updated::Updated;
}
