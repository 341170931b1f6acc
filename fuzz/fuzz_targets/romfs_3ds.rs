//! The fuzz target `romfs_3ds`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
