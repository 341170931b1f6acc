//! The fuzz target `dat`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
