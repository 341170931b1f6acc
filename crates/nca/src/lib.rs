#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod builder;
mod cipher;
mod contents;
mod editor;
mod front;
mod fs_header;
mod header;
mod meta_hash;
mod nca;
mod options;
mod patch_builder;
mod plaintext;
mod rewritten;
mod section;
mod section_builder;
mod storage;
#[cfg(test)]
mod tests;

pub use builder::NcaBuilder;
pub use contents::Contents;
pub use editor::NcaEditor;
pub use fs_header::{
    EncryptionType, FsHeader, FsType, HashType, MetaHashInfo, MetaHashType, SparseInfo,
};
pub use header::{ContentType, Distribution, FsEntry, Header, SdkVersion, Version};
pub use karuta_bktr as bktr;
pub use karuta_crypto as crypto;
pub use karuta_hashtree as hashtree;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_keys as keys;
pub use karuta_keys::Keys;
pub use karuta_layout as layout;
pub use karuta_meta as meta;
pub use karuta_pfs0 as pfs0;
pub use karuta_romfs as romfs;
pub use karuta_ticket as ticket;
pub use nca::Nca;
pub use options::NcaOptions;
pub use section::{Role, Section};
pub use section_builder::SectionBuilder;
