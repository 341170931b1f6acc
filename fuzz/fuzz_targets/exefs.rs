//! The fuzz target `exefs`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
