#![cfg_attr(feature = "jobs", doc = include_str!("../README.md"))]
#![cfg_attr(not(feature = "jobs"), doc = "The karuta crates, each behind a feature of its name.")]
#![no_std]
#![forbid(unsafe_code)]

pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, ReadAt, Remedy, Result, Source, Verdict};

/// Needs the feature `archive`.
///
#[cfg(feature = "archive")]
pub use karuta_archive as archive;
/// Needs the feature `audit`.
///
#[cfg(feature = "audit")]
pub use karuta_audit as audit;
/// Needs the feature `bktr`.
///
#[cfg(feature = "bktr")]
pub use karuta_bktr as bktr;
/// Needs the feature `cia`.
///
#[cfg(feature = "cia")]
pub use karuta_cia as cia;
/// Needs the feature `crypto`.
///
#[cfg(feature = "crypto")]
pub use karuta_crypto as crypto;
/// Needs the feature `ctr-storage`.
///
#[cfg(feature = "ctr-storage")]
pub use karuta_ctr_storage as ctr_storage;
/// Needs the feature `ctr-title`.
///
#[cfg(feature = "ctr-title")]
pub use karuta_ctr_title as ctr_title;
/// Needs the feature `ctr-tree`.
///
#[cfg(feature = "ctr-tree")]
pub use karuta_ctr_tree as ctr_tree;
/// Needs the feature `dat`.
///
#[cfg(feature = "dat")]
pub use karuta_dat as dat;
/// Needs the feature `delta`.
///
#[cfg(feature = "delta")]
pub use karuta_delta as delta;
/// Needs the feature `demo`.
///
#[cfg(feature = "demo")]
pub use karuta_demo as demo;
/// Needs the feature `disa`.
///
#[cfg(feature = "disa")]
pub use karuta_disa as disa;
/// Needs the feature `disf`.
///
#[cfg(feature = "disf")]
pub use karuta_disf as disf;
/// Needs the feature `elf`.
///
#[cfg(feature = "elf")]
pub use karuta_elf as elf;
/// Needs the feature `exefs`.
///
#[cfg(feature = "exefs")]
pub use karuta_exefs as exefs;
/// Needs the feature `fat`.
///
#[cfg(feature = "fat")]
pub use karuta_fat as fat;
/// Needs the feature `gpt`.
///
#[cfg(feature = "gpt")]
pub use karuta_gpt as gpt;
/// Needs the feature `hashtree`.
///
#[cfg(feature = "hashtree")]
pub use karuta_hashtree as hashtree;
/// Needs the feature `hfs0`.
///
#[cfg(feature = "hfs0")]
pub use karuta_hfs0 as hfs0;
/// Needs the feature `jobs`.
///
#[cfg(feature = "jobs")]
pub use karuta_jobs as jobs;
/// Needs the feature `keys`.
///
#[cfg(feature = "keys")]
pub use karuta_keys as keys;
/// Needs the feature `layout`.
///
#[cfg(feature = "layout")]
pub use karuta_layout as layout;
/// Needs the feature `meta`.
///
#[cfg(feature = "meta")]
pub use karuta_meta as meta;
/// Needs the feature `mods`.
///
#[cfg(feature = "mods")]
pub use karuta_mods as mods;
/// Needs the feature `mount`.
///
#[cfg(feature = "mount")]
pub use karuta_mount as mount;
/// Needs the feature `nax0`.
///
#[cfg(feature = "nax0")]
pub use karuta_nax0 as nax0;
/// Needs the feature `nca`.
///
#[cfg(feature = "nca")]
pub use karuta_nca as nca;
/// Needs the feature `ncch`.
///
#[cfg(feature = "ncch")]
pub use karuta_ncch as ncch;
/// Needs the feature `ncsd`.
///
#[cfg(feature = "ncsd")]
pub use karuta_ncsd as ncsd;
/// Needs the feature `ncz`.
///
#[cfg(feature = "ncz")]
pub use karuta_ncz as ncz;
/// Needs the feature `nso`.
///
#[cfg(feature = "nso")]
pub use karuta_nso as nso;
/// Needs the feature `pack`.
///
#[cfg(feature = "pack")]
pub use karuta_pack as pack;
/// Needs the feature `patch`.
///
#[cfg(feature = "patch")]
pub use karuta_patch as patch;
/// Needs the feature `patcher`.
///
#[cfg(feature = "patcher")]
pub use karuta_patcher as patcher;
/// Needs the feature `pfs0`.
///
#[cfg(feature = "pfs0")]
pub use karuta_pfs0 as pfs0;
/// Needs the feature `play`.
///
#[cfg(feature = "play")]
pub use karuta_play as play;
/// Needs the feature `romfs`.
///
#[cfg(feature = "romfs")]
pub use karuta_romfs as romfs;
/// Needs the feature `saves`.
///
#[cfg(feature = "saves")]
pub use karuta_saves as saves;
/// Needs the feature `search`.
///
#[cfg(feature = "search")]
pub use karuta_search as search;
/// Needs the feature `shelf`.
///
#[cfg(feature = "shelf")]
pub use karuta_shelf as shelf;
/// Needs the feature `switch-storage`.
///
#[cfg(feature = "switch-storage")]
pub use karuta_switch_storage as switch_storage;
/// Needs the feature `switch-tree`.
///
#[cfg(feature = "switch-tree")]
pub use karuta_switch_tree as switch_tree;
/// Needs the feature `threedsx`.
///
#[cfg(feature = "threedsx")]
pub use karuta_threedsx as threedsx;
/// Needs the feature `ticket`.
///
#[cfg(feature = "ticket")]
pub use karuta_ticket as ticket;
/// Needs the feature `title`.
///
#[cfg(feature = "title")]
pub use karuta_title as title;
/// Needs the feature `tree`.
///
#[cfg(feature = "tree")]
pub use karuta_tree as tree;
/// Needs the feature `vfs`.
///
#[cfg(feature = "vfs")]
pub use karuta_vfs as vfs;
/// Needs the feature `wrappers`.
///
#[cfg(feature = "wrappers")]
pub use karuta_wrappers as wrappers;
/// Needs the feature `xci`.
///
#[cfg(feature = "xci")]
pub use karuta_xci as xci;
/// Needs the feature `z3ds`.
///
#[cfg(feature = "z3ds")]
pub use karuta_z3ds as z3ds;

/// Needs the feature `std`.
///
#[cfg(feature = "std")]
pub use karuta_io::Heap;
/// Needs the feature `jobs`.
///
#[cfg(feature = "jobs")]
pub use karuta_jobs::{Filter, Job};
/// Needs the feature `keys`.
///
#[cfg(feature = "keys")]
pub use karuta_keys::Keys;
/// Needs the feature `layout`.
///
#[cfg(feature = "layout")]
pub use karuta_layout::TitleId;
/// Needs the feature `shelf`.
///
#[cfg(feature = "shelf")]
pub use karuta_shelf::Shelf;
/// Needs the feature `tree`.
///
#[cfg(feature = "tree")]
pub use karuta_tree::{Node, OpenOptions};
