//! The fuzz target `nca`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
