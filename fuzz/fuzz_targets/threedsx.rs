//! The fuzz target `threedsx`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
