//! The fuzz target `meta_npdm`.
#![cfg_attr(fuzzing, no_main)]

karuta_fuzz::program!();
