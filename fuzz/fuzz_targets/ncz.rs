//! The fuzz target `ncz`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
