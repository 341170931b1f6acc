//! From mods to the changes that they make.

mod code;
mod fitting;
mod item;
mod log;
mod modules;
mod romfs;
mod sorted;
mod versions;

use crate::Files;
use crate::game::Game;
use fitting::Fitting;
use karuta_io::internal::attempt;
use karuta_io::{Result, error};
use karuta_tree::{Changes, Console, Node};
use log::Log;
use sorted::Sorted;

/// What mods come to for one game.
#[derive(Clone, Debug)]
pub struct Built {
    changes: Changes,
    applied: Vec<String>,
    notes: Vec<String>,
}

impl Built {
    /// What to repack the image with, from its top.
    pub fn changes(&self) -> &Changes {
        &self.changes
    }

    /// Its [changes](Self::changes) to `image`, with a person's `own` under `path` laid over them. One of those
    /// also wins over a mod's file whose name differs only in letter case.
    pub fn changes_with(&self, image: &Node, path: &str, own: Changes) -> Changes {
        let mut all = self.changes.clone();
        all.append_alike(path, own, &|path| image.get(path).is_ok());
        all
    }

    /// What was applied, in words.
    pub fn applied(&self) -> &[String] {
        &self.applied
    }

    /// What was passed over, such as cheats and the patches for other versions.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// Works out what `mods` do to the main program of `image`, each in any loader's layout. A later one wins.
///
/// It fails if one holds nothing for this title or has code patches of which none fits, or if none changes
/// anything.
pub fn build_in(image: &Node, mods: &[Files]) -> Result<Built> {
    let game = Game::of(image)?;
    let (fitting, mut log) = (Fitting::new(&game), Log::default());
    let sort = |files| Sorted::new(files, &game, &fitting, &mut log);
    let mods = mods.iter().map(sort).collect::<Result<Vec<_>>>()?;
    if let Some(idle) = mods.iter().find(|sorted| sorted.items.is_empty()) {
        return Err(idle.idle_error(&game, &log));
    }

    if let Some(foreign) = mods.iter().find(|sorted| sorted.is_for_other_console(game.console)) {
        let error = error!(
            WrongBase,
            "its code patches are for the other console, and not for the game {}", game.id
        );
        return Err(error.at(&foreign.files.name).with_hint("name the game that it was made for"));
    }

    // A few bytes of a patch can ask for any size, so all are asked before one is applied.
    for item in mods.iter().flat_map(|sorted| &sorted.items).filter(|item| item.is_delta()) {
        if let Some(size) = attempt(item.target_size())? {
            item.answer_for(|| log.make_room(size))?;
        }
    }

    let mut changes = Changes::new();
    romfs::build(&game, &mods, &fitting, &mut changes, &mut log)?;
    match game.console {
        Console::Switch => modules::build(&game, &mods, &fitting, &mut changes, &mut log)?,
        _ => code::build(&game, &mods, &fitting, &mut changes, &mut log)?,
    }
    if let Some(idle) = mods.iter().find(|sorted| !log.is_usable(sorted.files)) {
        return Err(idle.idle_error(&game, &log));
    }
    if let Some(first) = mods.first().filter(|_| !log.has_changes()) {
        let error = error!(
            InvalidInput,
            "it changes nothing, since the game {} has all of it already", game.id
        );
        return Err(error
            .at(&first.files.name)
            .with_hint("use the game as it is, or name an unchanged copy"));
    }
    let [applied, notes] = log.into_lines();
    Ok(Built { changes, applied, notes })
}
