#![cfg_attr(feature = "jobs", doc = include_str!("../README.md"))]
#![cfg_attr(not(feature = "jobs"), doc = "The karuta crates, each behind a feature of its name.")]
#![no_std]
#![forbid(unsafe_code)]

pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, ReadAt, Remedy, Result, Source, Verdict};

#[cfg(feature = "bktr")]
pub use karuta_bktr as bktr;
#[cfg(feature = "cia")]
pub use karuta_cia as cia;
#[cfg(feature = "crypto")]
pub use karuta_crypto as crypto;
#[cfg(feature = "ctr-title")]
pub use karuta_ctr_title as ctr_title;
#[cfg(feature = "ctr-tree")]
pub use karuta_ctr_tree as ctr_tree;
#[cfg(feature = "dat")]
pub use karuta_dat as dat;
#[cfg(feature = "delta")]
pub use karuta_delta as delta;
#[cfg(feature = "demo")]
pub use karuta_demo as demo;
#[cfg(feature = "exefs")]
pub use karuta_exefs as exefs;
#[cfg(feature = "hashtree")]
pub use karuta_hashtree as hashtree;
#[cfg(feature = "hfs0")]
pub use karuta_hfs0 as hfs0;
#[cfg(feature = "jobs")]
pub use karuta_jobs as jobs;
#[cfg(feature = "keys")]
pub use karuta_keys as keys;
#[cfg(feature = "layout")]
pub use karuta_layout as layout;
#[cfg(feature = "meta")]
pub use karuta_meta as meta;
#[cfg(feature = "mods")]
pub use karuta_mods as mods;
#[cfg(feature = "mount")]
pub use karuta_mount as mount;
#[cfg(feature = "nca")]
pub use karuta_nca as nca;
#[cfg(feature = "ncch")]
pub use karuta_ncch as ncch;
#[cfg(feature = "ncsd")]
pub use karuta_ncsd as ncsd;
#[cfg(feature = "ncz")]
pub use karuta_ncz as ncz;
#[cfg(feature = "nso")]
pub use karuta_nso as nso;
#[cfg(feature = "pack")]
pub use karuta_pack as pack;
#[cfg(feature = "patch")]
pub use karuta_patch as patch;
#[cfg(feature = "pfs0")]
pub use karuta_pfs0 as pfs0;
#[cfg(feature = "romfs")]
pub use karuta_romfs as romfs;
#[cfg(feature = "shelf")]
pub use karuta_shelf as shelf;
#[cfg(feature = "switch-tree")]
pub use karuta_switch_tree as switch_tree;
#[cfg(feature = "threedsx")]
pub use karuta_threedsx as threedsx;
#[cfg(feature = "ticket")]
pub use karuta_ticket as ticket;
#[cfg(feature = "title")]
pub use karuta_title as title;
#[cfg(feature = "tree")]
pub use karuta_tree as tree;
#[cfg(feature = "vfs")]
pub use karuta_vfs as vfs;
#[cfg(feature = "xci")]
pub use karuta_xci as xci;
#[cfg(feature = "z3ds")]
pub use karuta_z3ds as z3ds;

#[cfg(feature = "std")]
pub use karuta_io::Heap;
#[cfg(feature = "jobs")]
pub use karuta_jobs::{Filter, Job};
#[cfg(feature = "keys")]
pub use karuta_keys::Keys;
#[cfg(feature = "layout")]
pub use karuta_layout::TitleId;
#[cfg(feature = "shelf")]
pub use karuta_shelf::Shelf;
#[cfg(feature = "tree")]
pub use karuta_tree::{Node, OpenOptions};
