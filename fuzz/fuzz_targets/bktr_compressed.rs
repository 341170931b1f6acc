//! The fuzz target `bktr_compressed`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
