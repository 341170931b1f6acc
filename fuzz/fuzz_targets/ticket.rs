//! The fuzz target `ticket`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
