//! The fuzz target `meta_smdh`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
