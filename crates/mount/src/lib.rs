#![doc = include_str!("../README.md")]
#![cfg(target_os = "linux")]
#![forbid(unsafe_code)]

mod filesystem;
mod inodes;
mod session;

pub use session::Mount;
