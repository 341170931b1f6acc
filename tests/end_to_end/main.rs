//! The command and the library, on images that the tests build.

mod as_asked;
mod batches;
mod browsing;
mod causes;
mod changing_input;
mod collections;
mod conversions;
mod docs;
mod downloads;
mod duplicates;
mod executables;
#[cfg(target_os = "linux")]
mod exfat;
mod extracting;
mod faults;
mod half_the_keys;
mod heaps;
mod keys;
#[cfg(target_os = "linux")]
mod kills;
mod limits;
mod merging;
mod mods;
#[cfg(target_os = "linux")]
mod mounting;
mod patches;
mod random_batches;
mod reading;
mod renaming;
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
