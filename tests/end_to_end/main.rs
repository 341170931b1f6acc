//! The command and the library, on images that the tests build. A file is named after a command or a format, or
//! else after what its tests hold of all of them.

mod apply_delta;
mod archives;
mod audit;
mod batches;
mod cat;
mod catalogues;
mod changing_input;
mod cia;
mod console;
mod convert;
mod decrypt;
mod demo;
mod diff;
mod docs;
mod elf;
mod executables;
#[cfg(target_os = "linux")]
mod exfat;
mod extract;
mod faults;
mod hash;
mod icon;
mod info;
mod inventory;
mod json;
mod keys;
#[cfg(target_os = "linux")]
mod kills;
mod limits;
mod ls;
mod make_mod;
mod merge;
mod mod_patches;
mod mods;
#[cfg(target_os = "linux")]
mod mount;

mod nca;
mod ncch;
mod ncsd;
mod ncz;
mod nsp;
mod options;
mod pack;
mod patch;
mod random_batches;
mod remedies;
mod rename;
mod repack;
mod replace;
mod run;
mod samples;
mod sandbox;
mod saves;
mod search;
mod shares;
mod shelf;
mod signatures;
mod split;
mod storage_3ds;
mod storage_switch;
#[cfg(unix)]
mod system;
mod trim;
mod updates;
mod verify;
mod xci;
#[cfg(target_os = "linux")]
mod xdelta3;
