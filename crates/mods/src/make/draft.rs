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
    pub(super) loaders: &'a [Loader],
    pub(super) name: &'a str,
    runner: &'a dyn Runner,
    pub(super) files: Changes,
    pub(super) is_empty: bool,
    pub(super) notes: Notes,
    /// The files that are as the earlier version has them.
    pub(super) outdated: Vec<String>,
    /// The files that both the copy and the game have changed since then.
    changed_twice: Vec<String>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(
        game: &'a Game,
        earlier: Option<&'a Game>,
        loaders: &'a [Loader],
        name: &'a str,
        runner: &'a dyn Runner,
    ) -> Self {
        Self {
            game,
            earlier,
            loaders,
            name,
            runner,
            files: Changes::new(),
            is_empty: true,
            notes: Notes::default(),
            outdated: Vec::new(),
            changed_twice: Vec::new(),
        }
    }

    pub(super) fn is_for(&self, loader: Loader) -> bool {
        self.loaders.contains(&loader)
    }

    /// Adds a file to the title's own folder in each layout.
    pub(super) fn add(&mut self, path: &str, data: impl Into<Source>) {
        let data = data.into();
        self.loaders.iter().for_each(|&loader| self.add_for(loader, path, &data));
    }

    pub(super) fn add_for(&mut self, loader: Loader, path: &str, data: impl Into<Source>) {
        self.add_at_top(&format!("{}/{path}", loader.folder(self.game.id, self.name)), data);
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
        if !self.outdated.is_empty() {
            let remark =
                "left out what is as in the earlier version, since that would undo the update";
            self.notes.push(format!("{remark}: {}", some_of(&self.outdated)));
        }
        // Each needs its author's eye, so all are named.
        for path in self.changed_twice {
            let remark = "both the copy and the update have changed it, and the mod has the copy's";
            self.notes.push(format!("{path}: {remark}"));
        }
        (self.files, self.notes)
    }
}

pub(super) fn cannot(loader: Loader, action: &str) -> Error {
    error!(Unsupported, "a mod for {loader} cannot {action}").with_advice(Remedy::BuildIn)
}

pub(super) fn other_build_error() -> Error {
    error!(WrongBase, "this code is of another build than the game's, and a mod would give it away")
        .with_advice(Remedy::EditThisVersion)
}
