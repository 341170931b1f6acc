//! The fuzz target `fat`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
