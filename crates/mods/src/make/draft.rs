//! A mod in the making.

use crate::Loader;
use crate::files::some_of;
use crate::game::Game;
use karuta_io::internal::{Notes, attempt};
use karuta_io::{Error, Remedy, Result, Runner, Source, error};
use karuta_tree::Changes;
use std::collections::BTreeMap;

/// The edited files of a program by their names in it, each with its path in the copy.
pub(super) type Program<'a> = BTreeMap<String, (&'a str, &'a Source)>;

pub(super) struct Draft<'a> {
    pub(super) game: &'a Game,
    /// The version that the copy may have been taken from, if that is another.
    pub(super) earlier: Option<&'a Game>,
    pub(super) loader: Loader,
    pub(super) name: &'a str,
    runner: &'a dyn Runner,
    pub(super) files: Changes,
    pub(super) is_empty: bool,
    pub(super) notes: Notes,
    /// The files that are as the earlier version has them.
    outdated: Vec<String>,
    /// The files that both the copy and the game have changed since then.
    changed_twice: Vec<String>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(
        game: &'a Game,
        earlier: Option<&'a Game>,
        loader: Loader,
        name: &'a str,
        runner: &'a dyn Runner,
    ) -> Self {
        Self {
            game,
            earlier,
            loader,
            name,
            runner,
            files: Changes::new(),
            is_empty: true,
            notes: Notes::default(),
            outdated: Vec::new(),
            changed_twice: Vec::new(),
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

    /// Whether `new` is an edit of the file at `path`, which the game has as `old`.
    pub(super) fn is_edit(
        &mut self,
        path: &str,
        old: Option<&Source>,
        new: &Source,
    ) -> Result<bool> {
        if old.map_or(Ok(false), |old| self.runner.are_equal(old, new))? {
            return Ok(false);
        }
        let Some(earlier) = self.earlier else { return Ok(true) };
        if earlier.has(path, new, self.runner)? {
            self.outdated.push(path.into());
            return Ok(false);
        }
        // This only decides on a note, and a sparse base cannot be read by itself.
        if let Some(old) = old
            && attempt(earlier.file(path))?.flatten().is_some()
            && !earlier.has(path, old, self.runner)?
        {
            self.changed_twice.push(path.into());
        }
        Ok(true)
    }

    pub(super) fn into_parts(mut self) -> (Changes, Notes) {
        let remarks = [
            (
                "left out what is as the base has it, since that would undo the update",
                self.outdated,
            ),
            (
                "the update has changed these too, so see that they were not copied from the base",
                self.changed_twice,
            ),
        ];
        for (remark, paths) in remarks.into_iter().filter(|(_, paths)| !paths.is_empty()) {
            self.notes.push(format!("{remark}: {}", some_of(&paths)));
        }
        (self.files, self.notes)
    }

    pub(super) fn cannot(&self, action: &str) -> Error {
        error!(Unsupported, "a mod for {} cannot {action}", self.loader)
            .with_advice(Remedy::BuildIn)
    }
}
