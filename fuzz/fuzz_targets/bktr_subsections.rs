//! The fuzz target `bktr_subsections`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
