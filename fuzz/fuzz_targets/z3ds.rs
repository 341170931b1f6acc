//! The fuzz target `z3ds`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
