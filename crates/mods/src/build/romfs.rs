//! What mods do to the RomFS.

use super::fitting::Fitting;
use super::item::Item;
use super::log::Log;
use super::sorted::Sorted;
use crate::files::read;
use crate::game::Game;
use crate::strays::without_extension;
use karuta_io::{Result, Runner, Serial, Source, ensure, error};
use karuta_patch::Ips;
use karuta_shelf::internal::Role;
use karuta_tree::{Changes, Console};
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
    fitting: &Fitting<'_>,
    changes: &mut Changes,
    log: &mut Log,
) -> Result<()> {
    let mut layer = Layer { game, changed: BTreeMap::new() };
    for sorted in mods {
        let before = layer.clone();
        layer.add_images(sorted, log)?;
        layer.add_files(sorted, log)?;
        for edit in sorted.with_role(Role::RomFsEdit) {
            layer.edit(edit, &before, fitting, log)?;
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

impl Layer<'_> {
    fn add_images(&mut self, sorted: &Sorted<'_>, log: &mut Log) -> Result<()> {
        if let Some(whole) = sorted.with_role(Role::WholeRomFs).next() {
            let files = BTreeMap::from_iter(whole.unpacked()?);
            let known = self.game.romfs()?.into_keys().chain(self.changed.clone().into_keys());
            for path in known.filter(|path| !files.contains_key(path)) {
                if self.file(&path)?.is_some() && self.remove(&path)? {
                    log.apply(sorted.files, true, "removed from the RomFS", &path);
                }
            }
            files.into_iter().try_for_each(|(path, data)| self.put(whole, path, data, log))?;
        }
        // Of the folders within one download, the first by name wins, as it does in yuzu.
        for image in sorted.with_role(Role::RomFsImage).rev() {
            image
                .unpacked()?
                .into_iter()
                .try_for_each(|(path, data)| self.put(image, path, data, log))?;
        }
        Ok(())
    }

    fn add_files(&mut self, sorted: &Sorted<'_>, log: &mut Log) -> Result<()> {
        let given: HashSet<_> =
            sorted.with_role(Role::RomFsFile).map(|file| &file.placed.within).collect();
        let mut taken = HashSet::new();
        for file in sorted.with_role(Role::RomFsFile) {
            // Who names both spellings means two files.
            let within = &file.placed.within;
            let path = Some(self.game.respelt(within))
                .filter(|it| !given.contains(it) && !self.changed.contains_key(within));
            if path.is_some() {
                log.note(sorted.files, "taken in the game's letter case and Unicode form", within);
            }
            let path = path.unwrap_or_else(|| within.clone());
            if taken.insert(path.clone()) {
                self.put(file, path, file.data.clone(), log)?;
            } else {
                log.pass_over(sorted.files, "files that an earlier folder has too", file.path);
            }
        }
        Ok(())
    }

    fn put(&mut self, item: &Item<'_>, path: String, data: Source, log: &mut Log) -> Result<()> {
        let is_same = match self.changed.get(&path) {
            Some(Some(earlier)) => Serial.are_equal(earlier, &data)?,
            None if !self.is_in_removed_folder(&path) => {
                self.game.has(&format!("romfs/{path}"), &data, &Serial)?
            }
            _ => false,
        };
        log.apply(item.files, !is_same, "put into the RomFS", &path);
        if !is_same {
            self.changed.insert(path, Some(data));
        }
        Ok(())
    }

    /// `before` is the layer without the edit's own mod.
    fn edit(
        &mut self,
        edit: &Item<'_>,
        before: &Self,
        fitting: &Fitting<'_>,
        log: &mut Log,
    ) -> Result<()> {
        let path = without_extension(&edit.placed.within).unwrap_or_default();
        let is_of_a_mod = self.changed.contains_key(path);
        let path = &if is_of_a_mod { path.into() } else { self.game.respelt(path) };
        if edit.has_extension("stub") && self.remove(path)? {
            log.apply(edit.files, true, "removed from the RomFS", path);
            return Ok(());
        }
        if !edit.has_extension("ips") && !edit.is_delta() {
            let what = "what is neither a patch nor the stub of something that is there";
            log.pass_over(edit.files, what, edit.path);
            return Ok(());
        }
        // Azahar patches the game's bytes, and yuzu those of a replacement.
        let source = if self.game.console == Console::ThreeDs { before } else { &*self };
        let Some(old) = source.file(path)? else {
            let error = error!(WrongBase, "it is for {path}, which the game does not have");
            let error = if edit.is_bps() { fitting.explain(error, &edit.as_bps()?) } else { error };
            return edit.answer_for(|| Err(error));
        };
        if !edit.is_delta() {
            edit.answer_for(|| log.make_room(old.size()))?;
        }
        let old = read(&old)?;
        let new = if edit.is_delta() {
            edit.apply_as_delta(&old, fitting, log)?
        } else {
            with_ips(edit, &old)?
        };
        log.apply(edit.files, new != old, "patched in the RomFS", path);
        self.changed.insert(path.into(), Some(new.into()));
        Ok(())
    }

    fn file(&self, path: &str) -> Result<Option<Source>> {
        match self.changed.get(path) {
            Some(changed) => Ok(changed.clone()),
            None if self.is_in_removed_folder(path) => Ok(None),
            None => self.game.file(&format!("romfs/{path}")),
        }
    }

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

fn with_ips(patch: &Item<'_>, old: &[u8]) -> Result<Vec<u8>> {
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
