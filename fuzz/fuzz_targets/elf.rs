//! The fuzz target `elf`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
