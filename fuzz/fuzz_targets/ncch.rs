//! The fuzz target `ncch`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
