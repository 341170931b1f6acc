//! The fuzz target `exefs_code`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
