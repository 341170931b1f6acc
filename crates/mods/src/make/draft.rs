//! A mod in the making.

use crate::Loader;
use crate::game::Game;
use karuta_io::{Error, Result, Runner, Source, error};
use karuta_tree::Changes;
use std::collections::BTreeMap;

/// The edited files of a program by their names in it, each with its path in the copy.
pub(super) type Program<'a> = BTreeMap<String, (&'a str, &'a Source)>;

pub(super) struct Draft<'a> {
    pub(super) game: &'a Game,
    pub(super) loader: Loader,
    pub(super) name: &'a str,
    runner: &'a dyn Runner,
    pub(super) files: Changes,
    pub(super) is_empty: bool,
    pub(super) notes: Vec<String>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(
        game: &'a Game,
        loader: Loader,
        name: &'a str,
        runner: &'a dyn Runner,
    ) -> Self {
        Self {
            game,
            loader,
            name,
            runner,
            files: Changes::new(),
            is_empty: true,
            notes: Vec::new(),
        }
    }

    /// Adds a file to the title's own folder.
    pub(super) fn add(&mut self, path: &str, data: impl Into<Source>) {
        self.add_at_top(&format!("{}/{path}", self.loader.folder(self.game.id, self.name)), data);
    }

    pub(super) fn add_at_top(&mut self, path: &str, data: impl Into<Source>) {
        self.files.insert(path, data);
        self.is_empty = false;
    }

    pub(super) fn differs(&self, old: Option<&Source>, new: &Source) -> Result<bool> {
        old.map_or(Ok(true), |old| Ok(!self.runner.are_equal(old, new)?))
    }

    pub(super) fn cannot(&self, action: &str) -> Error {
        error!(Unsupported, "a mod for {} cannot {action}", self.loader)
            .with_hint("leave that out, make the mod for another loader, or build the change in with `karuta repack`")
    }
}
