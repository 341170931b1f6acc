//! The command and the library, on images that the tests build.

mod as_asked;
mod browsing;
mod causes;
mod collections;
mod conversions;
mod docs;
mod downloads;
mod executables;
mod extracting;
mod faults;
mod half_the_keys;
mod heaps;
mod keys;
mod limits;
mod mods;
#[cfg(target_os = "linux")]
mod mounting;
mod reading;
mod rewriting;
mod samples;
mod sandbox;
mod shares;
mod signatures;
mod solid;
mod sound;
#[cfg(unix)]
mod system;
mod titles;
