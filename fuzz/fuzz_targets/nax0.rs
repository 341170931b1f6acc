//! The fuzz target `nax0`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
