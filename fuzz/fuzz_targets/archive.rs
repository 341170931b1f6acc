//! The fuzz target `archive`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
