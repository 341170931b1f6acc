//! Which kind of image a repack makes, and what a person must know of it.

use super::{Prepared, Recipe};
use crate::{Job, Output};
use karuta_io::{Advice, Remedy, Result};
use karuta_tree::{Changes, Console, Format, Node, Rebuilt};

/// A copy of an image with changes, a mod or its update built in.
#[derive(Clone, Debug)]
pub struct Repack<'a> {
    image: &'a Node,
    path: &'a str,
    changes: &'a Changes,
    is_update_over_base: bool,
    makes_game: bool,
}

impl<'a> Repack<'a> {
    /// `image` with `changes` made under `path`.
    pub fn new(image: &'a Node, path: &'a str, changes: &'a Changes) -> Result<Self> {
        let is_update_over_base =
            image.has_bases() && image.titles()?.iter().any(|title| title.base_id().is_some());
        Ok(Self { image, path, changes, is_update_over_base, makes_game: false })
    }

    /// Makes one NSP of a Switch game with its update built in, which needs neither base nor ticket.
    pub fn as_game(&mut self) -> &mut Self {
        self.makes_game = true;
        self
    }

    /// Says that the changes are a mod's. A modded update is of use only [as a whole game](Self::as_game).
    pub fn of_mod(&mut self) -> &mut Self {
        self.makes_game |= self.is_update_over_base && self.is_package();
        self
    }

    /// What it makes.
    pub fn format(&self) -> Result<Format> {
        match (self.makes_game, self.is_update_over_base) {
            (true, _) => Ok(Format::Nsp),
            (false, true) => Ok(Format::Nca),
            (false, false) => self.image.format(),
        }
    }

    fn recipe(&self) -> Recipe<'a> {
        let recipe = if self.makes_game { Recipe::Flatten } else { Recipe::Repack };
        recipe(self.path, self.changes)
    }

    /// Writes it, unless the image is damaged.
    pub fn run(&self, output: Output, job: &Job) -> Result<Repacked> {
        let format = self.format()?;
        let done = job.rebuild(self.image, self.recipe(), output)?;
        Ok(Repacked {
            replaced: done.replaced(),
            added: done.added(),
            removed: done.removed(),
            notes: self.notes(&done, format),
        })
    }

    /// Verifies the image and works the result out, for a caller that writes it by itself.
    pub fn prepare(&self, job: &Job) -> Result<Prepared> {
        let format = self.format()?;
        let notes =
            |done: Option<&Rebuilt>| done.map(|done| self.notes(done, format)).unwrap_or_default();
        Prepared::new(self.image, self.recipe(), format, notes, job)
    }

    fn notes(&self, done: &Rebuilt, format: Format) -> Vec<Advice> {
        let mut notes: Vec<Advice> = Vec::new();
        if done.is_changed() && !self.image.is_checked() {
            notes.push(Remedy::KeepChecksOn.into());
        }
        if done.is_flattened() && !self.makes_game {
            let lead = "this is one NCA of the updated program, which needs no base; ";
            notes.push(Advice::new(lead, [Remedy::MakeGameOfProgram]));
        }
        if self.is_update_over_base && !done.is_flattened() {
            notes.push(Advice::new(
                "this is still an update, which needs its base; ",
                [Remedy::MakeGameOfUpdate],
            ));
        }
        let is_installed_game =
            format.console() == Some(Console::Switch) && (format.is_card() || format.is_package());
        if done.is_changed() && self.is_package() && is_installed_game {
            notes.push("remove any update of this game from the emulator or console: it would lay its patch over the new bytes".into());
        }
        notes.extend(notes_on(done, "nothing differs, so the image was copied"));
        notes
    }

    fn is_package(&self) -> bool {
        !self.image.shortcuts().is_empty()
    }
}

/// What a person must know of any rebuilt image.
pub(crate) fn notes_on(done: &Rebuilt, if_unchanged: &str) -> Vec<Advice> {
    let mut notes = done.advice().to_vec();
    if !done.is_changed() {
        notes.push(if_unchanged.into());
    } else if done.breaks_signatures() {
        notes.push("the vendor's signatures cannot be renewed, so an unmodified console will refuse this copy".into());
    }
    notes
}

/// What a [`Repack`] has done.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Repacked {
    replaced: u64,
    added: u64,
    removed: u64,
    notes: Vec<Advice>,
}

impl Repacked {
    /// How many files got other bytes.
    pub fn replaced(&self) -> u64 {
        self.replaced
    }

    /// How many files are new.
    pub fn added(&self) -> u64 {
        self.added
    }

    /// How many files or whole folders were dropped.
    pub fn removed(&self) -> u64 {
        self.removed
    }

    /// What a person should know of the result.
    pub fn notes(&self) -> &[Advice] {
        &self.notes
    }
}
