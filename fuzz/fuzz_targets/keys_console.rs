//! The fuzz target `keys_console`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
