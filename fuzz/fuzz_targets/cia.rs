//! The fuzz target `cia`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
