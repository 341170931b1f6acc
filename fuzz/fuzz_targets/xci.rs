//! The fuzz target `xci`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
