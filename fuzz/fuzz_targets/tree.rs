//! The fuzz target `tree`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
