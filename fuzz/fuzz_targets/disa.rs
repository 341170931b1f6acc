//! The fuzz target `disa`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
