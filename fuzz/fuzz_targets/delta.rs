//! The fuzz target `delta`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
