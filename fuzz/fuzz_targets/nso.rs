//! The fuzz target `nso`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
