#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod batch;
mod catalogue;
mod describe;
mod diff;
mod extract;
mod filter;
mod hash;
mod inventory;
mod job;
mod keys;
mod list;
mod missing;
mod names;
mod output;
mod overview;
mod released;
mod rename;
mod rewrite;
mod site;
mod soundness;
#[cfg(feature = "serde")]
mod stored;
mod verify;

pub use batch::{Batch, Fate, Operation, Processed, Task};
pub use catalogue::Match;
pub use describe::Description;
pub use diff::{Change, Diff, Difference};
pub use extract::{Contents, Extraction};
pub use filter::Filter;
pub use hash::Hashed;
pub use inventory::{Inventory, Line, Remark};
pub use job::{Job, Progress};
pub use karuta_dat as dat;
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};
pub use karuta_shelf as shelf;
pub use karuta_tree as tree;
pub use keys::{Ability, KeyFileState, KeySurvey};
pub use list::{Listed, list};
pub use missing::Missing;
pub use output::Output;
pub use overview::Overview;
pub use released::{Collection, Shelved, Verified, shelve};
pub use rename::{Pattern, Renamed, Renamer};
pub use rewrite::{Prepared, Recipe, Repack, Repacked};
pub use verify::{Checks, Verification};
