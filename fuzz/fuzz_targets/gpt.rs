//! The fuzz target `gpt`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
