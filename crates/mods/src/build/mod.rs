//! From mods to the changes that they make.

mod code;
mod modules;
mod romfs;
mod sorted;

use crate::Files;
use crate::game::{Console, Game};
use karuta_io::{Result, error};
use karuta_tree::{Changes, Node};
use sorted::{Log, Sorted};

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
/// It fails if one holds nothing for this title, or has code patches of which none fits.
pub fn build_in(image: &Node, mods: &[Files]) -> Result<Built> {
    let game = Game::of(image)?;
    let mut log = Log::default();
    let mods: Vec<_> = mods.iter().map(|files| Sorted::new(files, &game, &mut log)).collect();
    if let Some(idle) = mods.iter().find(|sorted| sorted.items.is_empty()) {
        return Err(idle.idle_error(&game));
    }

    if let Some(foreign) = mods.iter().find(|sorted| sorted.is_for_other_console(game.console)) {
        let error = error!(
            WrongBase,
            "its code patches are for the other console, and not for the game {}", game.id
        );
        return Err(error.at(&foreign.files.name).with_hint("name the game that it was made for"));
    }

    let mut changes = Changes::new();
    romfs::build(&game, &mods, &mut changes, &mut log)?;
    match game.console {
        Console::Switch => modules::build(&game, &mods, &mut changes, &mut log)?,
        Console::ThreeDs => code::build(&game, &mods, &mut changes, &mut log)?,
    }
    let (applied, notes) = log.into_lines();
    Ok(Built { changes, applied, notes })
}
