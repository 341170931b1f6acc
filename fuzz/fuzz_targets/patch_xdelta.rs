//! The fuzz target `patch_xdelta`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
