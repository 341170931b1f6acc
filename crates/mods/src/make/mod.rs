//! From an edited copy to a mod.

mod code;
mod draft;
mod modules;
mod romfs;

use crate::game::Game;
use crate::{Files, Loader};
use draft::Draft;
use karuta_io::internal::{Notes, is_litter, is_plain_name};
use karuta_io::{Advice, ErrorKind, Remedy, Result, Runner, ensure, error};
use karuta_shelf::internal::{MARKERS, Role, place};
use karuta_tree::{Changes, Console, Node};
use std::collections::{BTreeMap, BTreeSet};

/// Makes a mod that holds only what differs from the game, and code only as a patch.
#[derive(Clone, Debug)]
pub struct Maker {
    loader: Loader,
    name: String,
    removals: Vec<String>,
    earlier: Vec<Node>,
}

/// A mod that is made.
#[derive(Clone, Debug)]
pub struct Made {
    files: Changes,
    notes: Notes,
    sources: BTreeSet<String>,
}

impl Made {
    /// Its files, by their paths from the top of the SD card or of the emulator's data folder.
    pub fn files(&self) -> &Changes {
        &self.files
    }

    /// The files and folders at the top of the edited copy that it is made from. No output may replace those.
    pub fn sources(&self) -> impl Iterator<Item = &str> {
        self.sources.iter().map(String::as_str)
    }

    /// What its author should know.
    pub fn notes(&self) -> &[String] {
        self.notes.texts()
    }

    /// Its [notes](Self::notes), each with its remedies.
    pub fn advice(&self) -> &[Advice] {
        self.notes.advice()
    }
}

impl Maker {
    /// For this loader, under the name `mod`.
    pub fn new(loader: Loader) -> Self {
        Self { loader, name: "mod".into(), removals: Vec::new(), earlier: Vec::new() }
    }

    /// Its name, where the layout has one.
    pub fn name(&mut self, name: &str) -> &mut Self {
        self.name = name.into();
        self
    }

    /// Also takes a file or folder out of the game, such as `romfs/movies`.
    pub fn remove(&mut self, path: &str) -> &mut Self {
        self.removals.push(path.replace('\\', "/").trim_matches('/').into());
        self
    }

    /// Names a version of the game from which the copy may have been taken, such as the base of an update. A
    /// file that is as it was there is no edit. An image of another title counts for nothing.
    pub fn since(&mut self, earlier: &Node) -> &mut Self {
        self.earlier.push(earlier.clone());
        self
    }

    /// `edited` is a copy of the game's `romfs` and `exefs`, whole or in part. What the loader cannot
    /// express is `Unsupported`.
    pub fn make(&self, image: &Node, edited: &Files, runner: &dyn Runner) -> Result<Made> {
        let (game, loader) = (Game::of(image)?, self.loader);
        ensure!(
            is_plain_name(&self.name) && !self.name.contains('\\'),
            InvalidInput,
            "{:?} cannot be the name of a folder",
            self.name
        );
        ensure!(
            !MARKERS.iter().any(|marker| self.name.eq_ignore_ascii_case(marker)),
            InvalidInput,
            "a mod cannot be named {:?}, which loaders take for one of its parts",
            self.name
        );
        if loader.console() != game.console {
            let hint = if game.console == Console::Switch {
                "take atmosphere, yuzu or ryujinx"
            } else {
                "take luma or azahar"
            };
            return Err(error!(InvalidInput, "{loader} is for the other console")
                .at(image.location())
                .with_hint(hint));
        }
        let mut earlier = None;
        for image in &self.earlier {
            match Game::of(image) {
                Ok(other) => earlier = earlier.or(Some(other).filter(|other| other.id == game.id)),
                // It holds no one game.
                Err(error)
                    if matches!(
                        error.kind(),
                        ErrorKind::NotFound | ErrorKind::InvalidInput | ErrorKind::Unsupported
                    ) => {}
                Err(error) => return Err(error),
            }
        }
        let mut draft = Draft::new(&game, earlier.as_ref(), loader, &self.name, runner);
        if loader == Loader::Luma && game.is_add_on {
            return Err(draft.cannot("change an add-on"));
        }

        let (mut romfs, mut program, mut others) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
        let mut sources = BTreeSet::new();
        for (path, data) in &edited.by_path {
            let placed = place(path, game.console)
                .filter(|_| edited.keeps_litter || !path.split('/').any(is_litter));
            match placed.filter(|placed| placed.root.is_empty()) {
                Some(placed) if placed.role == Role::RomFsFile => {
                    romfs.insert(placed.within, data);
                }
                Some(placed) if matches!(placed.role, Role::ExeFsFile | Role::ExHeader) => {
                    program.insert(placed.within, (path.as_str(), data));
                }
                _ => {
                    others.push(path.clone());
                    continue;
                }
            }
            sources.extend(path.split('/').next().map(String::from));
        }
        if romfs.is_empty() && program.is_empty() && self.removals.is_empty() {
            let error = error!(InvalidInput, "this holds neither romfs nor exefs");
            return Err(error.at(&edited.name).with_advice(Remedy::GiveFolderAround));
        }
        if !others.is_empty() {
            draft.notes.push(format!(
                "passed over what is no file of a game: {}",
                crate::files::some_of(&others)
            ));
        }

        romfs::compare(&romfs, &mut draft)?;
        match game.console {
            Console::Switch => modules::compare(&program, edited, &mut draft)?,
            _ => code::compare(&program, edited, &mut draft)?,
        }
        for path in &self.removals {
            romfs::remove(path, &mut draft).map_err(|error| error.at(image.location_of(path)))?;
        }
        if draft.is_empty {
            return Err(error!(InvalidInput, "nothing in it differs from the game")
                .at(&edited.name)
                .with_hint("edit some of its files first"));
        }
        let (files, notes) = draft.into_parts();
        Ok(Made { files, notes, sources })
    }
}
