//! From an edited copy to a mod.

mod code;
mod draft;
mod modules;
mod romfs;

use crate::files::some_of;
use crate::game::Game;
use crate::{Files, Loader};
use draft::{Draft, Program, cannot};
use karuta_io::internal::{Notes, is_litter, is_plain_name};
use karuta_io::{Advice, ErrorKind, Remedy, Result, Runner, Source, ensure, error};
use karuta_shelf::internal::{MARKERS, Role, place};
use karuta_tree::{Changes, Console, Node};
use std::collections::{BTreeMap, BTreeSet};

/// Makes a mod that holds only what differs from the game, and code only as a patch.
#[derive(Clone, Debug)]
pub struct Maker {
    loaders: Vec<Loader>,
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
        Self {
            loaders: vec![loader],
            name: "mod".into(),
            removals: Vec::new(),
            earlier: Vec::new(),
        }
    }

    /// Also makes it for this loader. The layouts then lie side by side.
    pub fn also_for(&mut self, loader: Loader) -> &mut Self {
        if !self.loaders.contains(&loader) {
            self.loaders.push(loader);
        }
        self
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

    /// `edited` is a copy of the game's `romfs` and `exefs`, whole or in part. What a loader cannot
    /// express is `Unsupported`, and code that was edited in another build is `WrongBase`.
    pub fn make(&self, image: &Node, edited: &Files, runner: &dyn Runner) -> Result<Made> {
        let game = Game::of(image)?;
        self.ensure_fit_for(&game)?;
        let (earlier, copy) =
            (self.earlier_version_of(&game)?, EditedCopy::of(edited, game.console));
        if copy.romfs.is_empty() && copy.program.is_empty() && self.removals.is_empty() {
            let error = error!(InvalidInput, "this holds neither romfs nor exefs");
            return Err(error.at(&edited.name).with_advice(Remedy::GiveFolderAround));
        }

        let mut draft = Draft::new(&game, earlier.as_ref(), &self.loaders, &self.name, runner);
        if draft.is_for(Loader::Luma) && game.is_add_on {
            return Err(cannot(Loader::Luma, "change an add-on"));
        }
        if !copy.others.is_empty() {
            draft
                .notes
                .push(format!("passed over what is no file of a game: {}", some_of(&copy.others)));
        }
        romfs::compare(&copy.romfs, &mut draft)?;
        match game.console {
            Console::Switch => modules::compare(&copy.program, edited, &mut draft)?,
            _ => code::compare(&copy.program, edited, &mut draft)?,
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
        Ok(Made { files, notes, sources: copy.sources })
    }

    fn ensure_fit_for(&self, game: &Game) -> Result<()> {
        let name = &self.name;
        let is_plain = is_plain_name(name) && !name.contains('\\');
        ensure!(is_plain, InvalidInput, "{name:?} cannot be the name of a folder");
        ensure!(
            !MARKERS.iter().any(|marker| name.eq_ignore_ascii_case(marker)),
            InvalidInput,
            "a mod cannot be named {name:?}, which loaders take for one of its parts"
        );
        let Some(loader) = self.loaders.iter().find(|it| it.console() != game.console) else {
            return Ok(());
        };
        let hint = match game.console {
            Console::Switch => "take atmosphere, yuzu or ryujinx",
            _ => "take luma or azahar",
        };
        let error = error!(InvalidInput, "{loader} is for the other console");
        Err(error.at(game.image.location()).with_hint(hint))
    }

    /// Whether one of the images that [`since`](Self::since) has named is a version of the game in `image`.
    pub fn knows_version_of(&self, image: &Node) -> Result<bool> {
        Ok(self.earlier_version_of(&Game::of(image)?)?.is_some())
    }

    fn earlier_version_of(&self, game: &Game) -> Result<Option<Game>> {
        use ErrorKind::{InvalidInput, NotFound, Unsupported};
        for image in &self.earlier {
            match Game::of(image) {
                Ok(other) if other.id == game.id => return Ok(Some(other)),
                // Those mean that it holds no one game.
                Err(error) if !matches!(error.kind(), NotFound | InvalidInput | Unsupported) => {
                    return Err(error);
                }
                _ => {}
            }
        }
        Ok(None)
    }
}

/// The files of an edited copy, by what they are.
#[derive(Default)]
struct EditedCopy<'a> {
    romfs: BTreeMap<String, &'a Source>,
    program: Program<'a>,
    others: Vec<String>,
    sources: BTreeSet<String>,
}

impl<'a> EditedCopy<'a> {
    fn of(edited: &'a Files, console: Console) -> Self {
        let mut copy = Self::default();
        for (path, data) in &edited.by_path {
            let placed = place(path, console)
                .filter(|_| edited.keeps_litter || !path.split('/').any(is_litter));
            match placed.filter(|placed| placed.root.is_empty()) {
                Some(placed) if placed.role == Role::RomFsFile => {
                    copy.romfs.insert(placed.within, data);
                }
                Some(placed) if matches!(placed.role, Role::ExeFsFile | Role::ExHeader) => {
                    copy.program.insert(placed.within, (path.as_str(), data));
                }
                _ => {
                    copy.others.push(path.clone());
                    continue;
                }
            }
            copy.sources.extend(path.split('/').next().map(String::from));
        }
        copy
    }
}
