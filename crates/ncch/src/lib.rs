#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod builder;
mod cipher;
mod editor;
mod exheader;
mod header;
mod key_search;
mod reader;
mod recrypt;
#[cfg(test)]
mod tests;

pub use builder::NcchBuilder;
pub use editor::NcchEditor;
pub use exheader::{
    AccessControl, Arm9Rights, ExHeader, ExHeaderFlags, FileSystemRights, KernelCapabilities,
    KernelFlags, MappedRange, MemoryMode, MemoryType, New3dsFlags, New3dsMemoryMode,
    ResourceCategory, Segment, StorageFlags,
};
pub use header::{ContentFlags, CryptoFlags, CryptoMethod, Encryption, Header, Platform, Region};
pub use karuta_crypto as crypto;
pub use karuta_exefs as exefs;
pub use karuta_hashtree as hashtree;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_keys as keys;
pub use karuta_keys::Keys;
pub use karuta_layout as layout;
pub use karuta_romfs as romfs;
pub use reader::Ncch;
