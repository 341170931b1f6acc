//! The hidden names under which unfinished work lies. A run holds each of its files for as long as it
//! lives, so that another can tell what a dead one has left.

use std::ffi::{OsStr, OsString};
use std::hash::{BuildHasher, RandomState};
use std::io;

const PREFIX: &str = ".karuta-";

/// The extension of a half-written file, and of a folder of half-written parts.
pub(crate) const DATA: &str = "part";
/// The extension of a journal of moves.
pub(crate) const JOURNAL: &str = "moves";

/// Tells one piece of work from all others: the number of its process, and then a random one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Id(u64);

impl Id {
    fn new() -> Self {
        let random = RandomState::new().hash_one(()) as u32;
        Self(u64::from(std::process::id()) << 32 | u64::from(random))
    }

    /// Nothing for any name that [`name`](Self::name) does not give.
    pub(crate) fn of(name: &OsStr, extension: &str) -> Option<Self> {
        let digits = name.to_str()?.strip_prefix(PREFIX)?.get(..16)?;
        let id = Self(u64::from_str_radix(digits, 16).ok()?);
        (id.name(extension) == name).then_some(id)
    }

    pub(crate) fn name(self, extension: &str) -> OsString {
        format!("{PREFIX}{:016x}.{extension}", self.0).into()
    }

    pub(crate) fn process(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// Tries `make` until it finds its name free.
pub(crate) fn with_new_id<T>(make: impl Fn(Id) -> io::Result<T>) -> io::Result<(Id, T)> {
    for _ in 0..100 {
        let id = Id::new();
        match make(id) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
            made => return made.map(|made| (id, made)),
        }
    }
    Err(io::Error::other("no hidden name is free"))
}

/// Whether karuta gives its unfinished work names like this one.
pub fn is_hidden_work(name: &OsStr) -> bool {
    let name = name.to_string_lossy();
    let extension = name.rsplit('.').next().unwrap_or_default();
    name.starts_with(PREFIX) && [DATA, JOURNAL].contains(&extension)
}

/// A file with such a name would be taken for the remains of a run that was killed.
pub fn ensure_not_interim(name: &str) -> karuta_io::Result<()> {
    let is_interim = [DATA, JOURNAL].iter().any(|kind| Id::of(name.as_ref(), kind).is_some());
    karuta_io::ensure!(!is_interim, Damaged, "this is the name of a half-written file");
    Ok(())
}
