//! The RomFS of an update, with its game's below it.

use super::regions::Regions;
use karuta_io::{Remedy, Result, TitleId, error};
use karuta_ncch::Region;
use karuta_romfs_tree::RomFsFolder;
use karuta_vfs::internal::{AnyFolder, Overlay};
use std::sync::Arc;

/// The ID of its game, if it is the program of an update that was given a base.
pub(super) fn game_of(regions: &Regions) -> Option<TitleId> {
    let id = regions.ncch.header().program_id();
    let is_update = id != id.game() && id == id.game().update();
    (is_update && regions.has(Region::ExHeader) && !regions.context.bases().is_empty())
        .then(|| id.game())
}

/// The files that the title sees.
pub(super) fn romfs(regions: &Regions) -> Result<AnyFolder> {
    let own = || Ok(Arc::new(RomFsFolder::root(regions.ncch.romfs()?)?) as AnyFolder);
    let Some(game) = game_of(regions) else { return own() };
    let mut offered = regions.context.bases().iter().map(|base| base.romfs_of(game));
    let Some(lower) = offered.find_map(Result::transpose).transpose()? else {
        let error = error!(WrongBase, "what was named as its base is not the game {game}");
        return Err(error.with_advice(Remedy::GiveBase { base: game }));
    };
    if !regions.has(Region::RomFs) {
        return Ok(lower);
    }
    Ok(Arc::new(Overlay { upper: own()?, lower }))
}
