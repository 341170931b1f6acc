//! The fuzz target `nso_others`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
