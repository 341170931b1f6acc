//! The fuzz target `meta_cnmt`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
