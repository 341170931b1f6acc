//! The fuzz target `pfs0`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
