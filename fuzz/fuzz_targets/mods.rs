//! The fuzz target `mods`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
