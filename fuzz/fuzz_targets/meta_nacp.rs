//! The fuzz target `meta_nacp`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
