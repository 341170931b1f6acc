//! The fuzz target `disf`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
