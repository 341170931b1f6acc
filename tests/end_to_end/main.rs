//! The command and the library, on images that the tests build.

mod as_asked;
mod browsing;
mod causes;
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
mod sound;
#[cfg(unix)]
mod system;
mod titles;
