//! The fuzz target `ncsd`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
