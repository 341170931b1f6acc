//! What mods do to the RomFS.

use super::sorted::{Item, Log, Sorted};
use crate::files::read;
use crate::game::{Console, Game};
use crate::layout::Role;
use karuta_io::{Error, Result, Source, ensure};
use karuta_patch::Ips;
use karuta_tree::Changes;
use std::collections::{BTreeMap, HashSet};

/// The RomFS as the mods so far have left it.
#[derive(Clone)]
struct Layer<'a> {
    game: &'a Game,
    /// Nothing for a file or a folder that is removed.
    changed: BTreeMap<String, Option<Source>>,
}

pub(super) fn build(
    game: &Game,
    mods: &[Sorted<'_>],
    changes: &mut Changes,
    log: &mut Log,
) -> Result<()> {
    let mut layer = Layer { game, changed: BTreeMap::new() };
    for sorted in mods {
        let before = layer.clone();
        // Of the folders within one download, the first by name wins, as it does in yuzu.
        for image in sorted.with_role(Role::RomFsImage).rev() {
            for (path, data) in image.unpacked()? {
                log.apply(image, "put into the RomFS", &path);
                layer.changed.insert(path, Some(data));
            }
        }
        let mut loose = BTreeMap::new();
        let given: HashSet<_> =
            sorted.with_role(Role::RomFsFile).map(|file| &file.placed.within).collect();
        for file in sorted.with_role(Role::RomFsFile) {
            // Who names both spellings means two files.
            let within = &file.placed.within;
            let path = Some(game.respelt(within))
                .filter(|it| !given.contains(it) && !layer.changed.contains_key(within));
            if path.is_some() {
                log.note(sorted.files, "taken in the game's letter case and Unicode form", within);
            }
            let path = path.unwrap_or_else(|| within.clone());
            if is_stray_patch(game, &path)? {
                log.note(
                    sorted.files,
                    "stored as files, since patches belong in romfs_ext",
                    within,
                );
            }
            if loose.contains_key(&path) {
                log.pass_over(sorted.files, "files that an earlier folder has too", file.path);
                continue;
            }
            log.apply(file, "put into the RomFS", &path);
            loose.insert(path, Some(file.data.clone()));
        }
        layer.changed.append(&mut loose);

        for edit in sorted.with_role(Role::RomFsEdit) {
            let path = edit.placed.within.rsplit_once('.').map_or("", |(path, _)| path);
            let is_of_a_mod = layer.changed.contains_key(path);
            let path = &if is_of_a_mod { path.into() } else { game.respelt(path) };
            if edit.has_extension("stub") && layer.remove(path)? {
                log.apply(edit, "removed from the RomFS", path);
                continue;
            }
            // Azahar patches the game's bytes, and yuzu those of a replacement.
            let source = if game.console == Console::ThreeDs { &before } else { &layer };
            if !edit.has_extension("ips") && !edit.has_extension("bps") {
                log.pass_over(
                    sorted.files,
                    "what is neither a patch nor the stub of something that is there",
                    edit.path,
                );
            } else if let Some(old) = source_of(source, path)? {
                layer.changed.insert(path.into(), Some(patched(edit, &old)?.into()));
                log.apply(edit, "patched in the RomFS", path);
            } else {
                edit.answer_for(|| {
                    Err(karuta_io::error!(
                        WrongBase,
                        "it is for {path}, which the game does not have"
                    ))
                })?;
            }
        }
    }
    for (path, data) in layer.changed {
        match data {
            Some(data) => changes.insert(&format!("romfs/{path}"), data),
            None => changes.remove(&format!("romfs/{path}")),
        };
    }
    Ok(())
}

/// Whether `path` is new, and named like a patch for one of the game's files.
fn is_stray_patch(game: &Game, path: &str) -> Result<bool> {
    let has = |path: &str| Ok::<_, Error>(game.file(&format!("romfs/{path}"))?.is_some());
    match path.rsplit_once('.') {
        Some((patched, "ips" | "bps")) => Ok(has(patched)? && !has(path)?),
        _ => Ok(false),
    }
}

fn source_of(layer: &Layer<'_>, path: &str) -> Result<Option<Vec<u8>>> {
    let file = match layer.changed.get(path) {
        Some(changed) => changed.clone(),
        None if layer.is_in_removed_folder(path) => None,
        None => layer.game.file(&format!("romfs/{path}"))?,
    };
    file.as_ref().map(read).transpose()
}

fn patched(patch: &Item<'_>, old: &[u8]) -> Result<Vec<u8>> {
    if patch.has_extension("bps") {
        return patch.apply_as_bps(old);
    }
    patch.answer_for(|| {
        let ips = Ips::parse(&read(patch.data)?)?;
        let fits = ips.records().all(|record| record.end() <= old.len() as u64);
        ensure!(
            fits,
            WrongBase,
            "it reaches past the end of its file, which has {} bytes",
            old.len()
        );
        ips.apply(old)
    })
}

impl Layer<'_> {
    /// Says whether there was anything to remove.
    fn remove(&mut self, path: &str) -> Result<bool> {
        let within = format!("{path}/");
        let count = self.changed.len();
        self.changed.retain(|other, _| other != path && !other.starts_with(&within));
        let is_of_game = !path.is_empty() && self.game.find(&format!("romfs/{path}"))?.is_some();
        let had_any = is_of_game || self.changed.len() < count;
        if is_of_game && !self.is_in_removed_folder(path) {
            self.changed.insert(path.into(), None);
        }
        Ok(had_any)
    }

    fn is_in_removed_folder(&self, path: &str) -> bool {
        path.match_indices('/')
            .any(|(slash, _)| matches!(self.changed.get(path.split_at(slash).0), Some(None)))
    }
}
