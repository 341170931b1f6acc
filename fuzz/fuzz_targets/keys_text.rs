//! The fuzz target `keys_text`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
