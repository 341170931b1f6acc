//! The fuzz target `keys_seeddb`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
