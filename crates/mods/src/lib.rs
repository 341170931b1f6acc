#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod build;
mod files;
mod game;

mod loader;
mod make;
mod strays;

pub use build::{Built, build_in};
pub use files::Files;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_tree as tree;
pub use loader::Loader;
pub use make::{Made, Maker};
