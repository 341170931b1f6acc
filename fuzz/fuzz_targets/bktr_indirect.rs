//! The fuzz target `bktr_indirect`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
