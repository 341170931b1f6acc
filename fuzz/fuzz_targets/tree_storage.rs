//! The fuzz target `tree_storage`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
