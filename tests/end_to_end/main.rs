//! The command and the library, on images that the tests build.

mod browsing;
mod docs;
mod extracting;
mod faults;
mod keys;
mod limits;
#[cfg(target_os = "linux")]
mod mounting;
mod reading;
mod rewriting;
mod samples;
mod sandbox;
mod signatures;
#[cfg(unix)]
mod system;
mod titles;
