//! The fuzz target `hashtree`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
