//! Whose save it is, on either console.

use karuta_io::{Error, TitleId, UserId};
use std::fmt;

/// What a save is for.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum SaveKind {
    /// A player's progress in a game.
    Save,
    /// What a 3DS title keeps beside its save.
    Extdata,
    /// A Switch game's, for all users of the console.
    Device,
    /// What a Switch game has downloaded.
    Bcat,
    /// What a Switch game can make again.
    Cache,
    /// The system's own.
    System,
    /// What a Switch drops when the game ends.
    Temporary,
    /// A kind that has no name here.
    Other,
}

impl fmt::Display for SaveKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// Whose a save is.
#[derive(Clone, Debug, Eq, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
pub struct Save {
    id: Option<TitleId>,
    kind: SaveKind,
    user: Option<UserId>,
    time: Option<u64>,
}

impl Save {
    #[doc(hidden)]
    pub fn new(
        id: Option<TitleId>,
        kind: SaveKind,
        user: Option<UserId>,
        time: Option<u64>,
    ) -> Self {
        Self { id, kind, user, time }
    }

    /// The game's ID, or else its own. A 3DS save has none once it is copied out of its folders.
    pub fn id(&self) -> Option<TitleId> {
        self.id
    }

    /// What it is for.
    pub fn kind(&self) -> SaveKind {
        self.kind
    }

    /// The user of a Switch whose it is.
    pub fn user(&self) -> Option<UserId> {
        self.user
    }

    /// When a Switch has last written it, in seconds since 1970.
    pub fn time(&self) -> Option<u64> {
        self.time
    }
}

/// What lies where a console keeps a save.
#[derive(Clone, Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct FoundSave {
    /// Within the folder that has found it.
    pub path: String,
    /// Whose it is, as far as that can be told.
    pub save: Option<Save>,
    /// The name of its game.
    pub name: Option<String>,
    /// Why it cannot be read. `UnknownFormat` says that it was never a save, which is no fault.
    pub obstacle: Option<Error>,
    /// What a 3DS save was formatted for. Only the save itself tells.
    pub capacity: Option<Capacity>,
}

impl FoundSave {
    /// One that can be read.
    pub fn at(path: &str, save: Save) -> Self {
        Self { path: path.into(), save: Some(save), name: None, obstacle: None, capacity: None }
    }

    /// A file or folder that keeps any number of saves from being found.
    pub fn behind(path: &str, obstacle: Error) -> Self {
        Self { path: path.into(), save: None, name: None, obstacle: Some(obstacle), capacity: None }
    }

    /// The same, seen from the folder around `name`.
    #[must_use]
    pub fn within(self, name: &str) -> Self {
        Self { path: crate::place::join(name, &self.path), ..self }
    }
}

/// What an emulator keeps beside a 3DS save.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, clippy::exhaustive_structs, reason = "internal")]
pub struct Capacity {
    pub most_folders: u32,
    pub most_files: u32,
    pub duplicates_data: bool,
}
