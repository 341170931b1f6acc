//! A download may have a folder for each version of the game. Their code patches tell which is which.

use super::fitting::{CODE, fits_code};
use super::item::Item;
use super::log::Log;
use crate::game::Game;
use karuta_io::Result;
use karuta_io::internal::attempt;
use karuta_nso::{BuildId, Nso};
use karuta_shelf::internal::Role;
use karuta_tree::Console;
use std::collections::BTreeSet;

/// Drops the folders whose code patches do not fit, if those of another do.
pub(super) fn keep_to_own(items: &mut Vec<Item<'_>>, game: &Game, log: &mut Log) -> Result<()> {
    let patches = Vec::from_iter(items.iter().filter(|item| item.placed.role == Role::CodePatch));
    if BTreeSet::from_iter(patches.iter().map(|patch| &patch.placed.root)).len() < 2 {
        return Ok(());
    }
    let (mut fitting, mut others) = (BTreeSet::new(), BTreeSet::new());
    let own_ids =
        if game.console == Console::Switch { build_ids(items, game)? } else { Vec::new() };
    for patch in patches {
        // A patch that cannot be read is reported if its turn comes.
        let fits = attempt(match game.console {
            Console::Switch => {
                patch.build_ids().map(|ids| Some(ids.iter().any(|id| own_ids.contains(id))))
            }
            _ => fits_3ds(patch, items, game),
        });
        match fits?.flatten() {
            Some(true) => fitting.insert(patch.placed.root.clone()),
            Some(false) => others.insert(patch.placed.root.clone()),
            None => false,
        };
    }
    if fitting.is_empty() {
        return Ok(());
    }
    others.retain(|other| !fitting.iter().any(|own| lies_in(own, other)));
    items.retain(|item| {
        let is_foreign = others.iter().any(|other| lies_in(&item.placed.root, other));
        if is_foreign {
            log.pass_over(item.files, "the files for other versions", item.path);
        }
        !is_foreign
    });
    Ok(())
}

fn lies_in(folder: &str, around: &str) -> bool {
    around.is_empty()
        || folder.strip_prefix(around).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Those of the game's modules, and of the mod's own.
fn build_ids(items: &[Item<'_>], game: &Game) -> Result<Vec<BuildId>> {
    let own = items.iter().filter(|item| item.placed.role == Role::ExeFsFile);
    let mut ids = Vec::new();
    for file in game.exefs()?.values().chain(own.map(|item| item.data)) {
        ids.extend(attempt(Nso::open_unchecked(file))?.map(|module| module.build_id()));
    }
    Ok(ids)
}

/// Nothing if it cannot be told: an IPS has no checksum, and a folder may bring code of its own.
fn fits_3ds(patch: &Item<'_>, items: &[Item<'_>], game: &Game) -> Result<Option<bool>> {
    let is_its_code =
        |item: &Item<'_>| item.placed.within == ".code" && item.placed.root == patch.placed.root;
    if !patch.is_bps() || items.iter().any(is_its_code) {
        return Ok(None);
    }
    game.file(CODE)?.map(|code| fits_code(&patch.as_bps()?, &code)).transpose()
}
