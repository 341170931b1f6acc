//! The fuzz target `romfs_switch`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
