//! The fuzz target `patch`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
