//! The fuzz target `wrappers`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
