//! The files of one mod that are for this game.

use super::fitting::{CODE, Fitting};
use super::item::Item;
use super::log::Log;
use super::versions;
use crate::Files;
use crate::files::some_of;
use crate::game::Game;
use crate::strays::{ForeignPatch, foreign_patch, original_of_backup, without_extension};
use karuta_io::internal::{has_extension, is_litter};
use karuta_io::{Advice, Error, Remedy, Result, Source, error};
use karuta_layout::TitleId;
use karuta_shelf::internal::{Placed, Role, is_loaded, labels, place, title_id};
use karuta_tree::Console;
use std::collections::BTreeSet;

pub(super) struct Sorted<'a> {
    pub(super) files: &'a Files,
    pub(super) items: Vec<Item<'a>>,
    other_titles: BTreeSet<TitleId>,
    /// The files that no loader reads.
    unplaced: Vec<(&'a str, &'a Source)>,
}

impl<'a> Sorted<'a> {
    pub(super) fn new(
        files: &'a Files,
        game: &Game,
        fitting: &Fitting<'_>,
        log: &mut Log,
    ) -> Result<Self> {
        let mut sorted =
            Self { files, items: Vec::new(), other_titles: BTreeSet::new(), unplaced: Vec::new() };
        // Who names the folder `romfs` itself means that one.
        let has_layout = files
            .by_path
            .keys()
            .any(|path| place(path, game.console).is_some_and(|it| it.role != Role::CodePatch));
        let is_part_of_layout = !has_layout || title_id(&files.own_name).is_some();
        let prefix = if is_part_of_layout { format!("{}/", files.own_name) } else { String::new() };

        for (path, data) in &files.by_path {
            match place(&format!("{prefix}{path}"), game.console) {
                Some(placed) => sorted.take(Item { path, data, placed, files }, game, log),
                None => sorted.unplaced.push((path, data)),
            }
        }
        sorted.keep_to_own_label(game, log);
        versions::keep_to_own(&mut sorted.items, game, log)?;
        sorted.sort_out_strays(game, log)?;
        sorted.place_by_checksum(fitting, log)?;
        Ok(sorted)
    }

    fn take(&mut self, item: Item<'a>, game: &Game, log: &mut Log) {
        let Item { path, files, placed, .. } = &item;
        let is_left_over = path.split('/').any(is_litter) && !files.keeps_litter;
        let is_of_game = || {
            placed.role == Role::RomFsFile
                && game.file(&format!("romfs/{}", placed.within)).is_ok_and(|it| it.is_some())
        };
        let what = match (placed.role, placed.title) {
            _ if is_left_over && !is_of_game() => "what a file manager left",
            (_, Some(other)) if other != game.id => {
                self.other_titles.insert(other);
                "the files for other titles"
            }
            (Role::Cheat, _) => "cheats, which are no part of a game's files",
            (Role::NroPatch, _) => "patches for NROs, which a game checks against a signed list",
            _ => return self.items.push(item),
        };
        log.pass_over(files, what, path);
    }

    /// A patch or a backup that lies among the game's files must not be stored as one of them.
    fn sort_out_strays(&mut self, game: &Game, log: &mut Log) -> Result<()> {
        let has = |path: &str| {
            Ok::<_, Error>(game.file(&format!("romfs/{}", game.respelt(path)))?.is_some())
        };
        for mut item in std::mem::take(&mut self.items) {
            let (role, within) = (item.placed.role, item.placed.within.as_str());
            let is_stray = |original: Option<&str>| {
                Ok::<_, Error>(original.map_or(Ok(false), has)? && !has(within)?)
            };
            let is_of_game = role == Role::RomFsFile && has(within)?;
            let foreign = foreign_patch(item.path, item.data)?.filter(|_| !is_of_game);
            let is_xdelta = foreign == Some(ForeignPatch::Xdelta);
            match (foreign, role) {
                (Some(ForeignPatch::Other(kind)), _) => {
                    return Err(self.files.locate(item.path, foreign_patch_error(kind)));
                }
                (Some(_), Role::RomFsFile) if !is_stray(without_extension(within))? => {
                    let error =
                        error!(WrongBase, "this xdelta is named after none of the game's files");
                    let hint = "name it after its file, or take it out of romfs";
                    return Err(self.files.locate(item.path, error.with_hint(hint)));
                }
                (None, _) | (_, Role::RomFsFile | Role::RomFsEdit) => {}
                (Some(_), _) => {
                    self.unplaced.push((item.path, item.data));
                    continue;
                }
            }
            let is_unused = match role {
                Role::RomFsFile => is_stray(original_of_backup(within))?,
                Role::ExeFsFile if game.console == Console::Switch => {
                    !is_loaded(within) && game.file(&format!("exefs/{within}"))?.is_none()
                }
                _ => false,
            };
            if is_unused {
                log.pass_over(self.files, "what no loader reads", item.path);
                continue;
            }
            let is_edit =
                is_xdelta || ["ips", "bps", "stub"].iter().any(|it| item.has_extension(it));
            if role == Role::RomFsFile && is_edit && is_stray(without_extension(within))? {
                log.note(self.files, "applied, although patches belong in romfs_ext", item.path);
                item.placed.role = Role::RomFsEdit;
            }
            if is_xdelta {
                let file = without_extension(&item.placed.within).unwrap_or_default();
                item.placed.within = format!("{file}.xdelta");
            }
            self.items.push(item);
        }
        Ok(())
    }

    /// A BPS or an xdelta needs no place in a layout, since its checksums say which file it is for.
    fn place_by_checksum(&mut self, fitting: &Fitting<'_>, log: &mut Log) -> Result<()> {
        let mut refusal = None;
        for (path, data) in std::mem::take(&mut self.unplaced) {
            let name = path.rsplit('/').next().unwrap_or(path);
            let stem = without_extension(name).unwrap_or(name).to_ascii_lowercase();
            let is_for_code =
                is_loaded(&stem) || ["code", ".code", "code.bin"].contains(&stem.as_str());
            let is_bps =
                !is_litter(name) && (has_extension(name, "bps") || data.holds_at(0, b"BPS1")?);
            let target = match foreign_patch(path, data)? {
                Some(ForeignPatch::Other(kind)) => Some(Err(foreign_patch_error(kind))),
                Some(ForeignPatch::Xdelta) => Some(fitting.file_for_xdelta(data, &stem)),
                None => is_bps.then(|| fitting.file_for_bps(data, &stem)),
            };
            let extension = if is_bps { "bps" } else { "xdelta" };
            let placed = target.map(|target| self.place_patch(&target?, extension));
            match placed {
                Some(Ok(placed)) => {
                    self.items.push(Item { path, data, placed, files: self.files });
                    continue;
                }
                // Without its code patch, the rest of a mod is not what was asked for.
                Some(Err(error)) if error.is_external() || is_for_code && !self.patches_code() => {
                    return Err(self.files.locate(path, error));
                }
                Some(Err(error)) => drop(refusal.get_or_insert(self.files.locate(path, error))),
                None => {}
            }
            log.pass_over(self.files, "what no loader reads", path);
            self.unplaced.push((path, data));
        }
        refusal.filter(|_| self.items.is_empty()).map_or(Ok(()), Err)
    }

    fn patches_code(&self) -> bool {
        self.items.iter().any(|item| matches!(item.placed.role, Role::CodePatch | Role::ExeFsEdit))
    }

    /// The place of a patch for the game's file at `path`.
    fn place_patch(&self, path: &str, extension: &str) -> Result<Placed> {
        let (role, target) = match path.split_once('/') {
            _ if path == CODE => (Role::CodePatch, "code"),
            Some(("romfs", within)) => (Role::RomFsEdit, within),
            other => (Role::ExeFsEdit, other.unwrap_or_default().1),
        };
        let within = format!("{target}.{extension}");
        if self.items.iter().any(|item| item.placed.role == role && item.placed.within == within) {
            return Err(error!(InvalidInput, "another patch of the mod is for {path} too"));
        }
        // It counts as part of whichever folder has the rest of the program.
        let program = self.items.iter().find(|item| item.placed.role >= Role::ExeFsImage);
        let root = program.map(|item| item.placed.root.clone()).unwrap_or_default();
        Ok(Placed { role, root, within, title: None })
    }

    /// A download may have a folder for each region, with its ID somewhere in the name.
    fn keep_to_own_label(&mut self, game: &Game, log: &mut Log) {
        // Nothing if no folder says. A patch for the Switch says by itself which module it is for.
        let is_own = |item: &Item<'_>| {
            let goes_by_build_id =
                game.console == Console::Switch && item.placed.role == Role::CodePatch;
            let labels = labels(&format!("{}/{}", item.files.own_name, item.placed.root));
            (!goes_by_build_id && !labels.is_empty())
                .then(|| labels.iter().any(|&id| id == game.id || game.is_updated_by(id)))
        };
        let has_own = self.items.iter().any(|item| is_own(item) == Some(true));
        self.items.retain(|item| {
            let is_foreign = is_own(item) == Some(false);
            if is_foreign && has_own {
                log.pass_over(item.files, "the files for other titles", item.path);
            } else if is_foreign {
                log.note(item.files, "taken although their folder names another title", item.path);
            }
            !(is_foreign && has_own)
        });
    }

    /// The fault of one of which nothing could be built into `game`.
    pub(super) fn idle_error(&self, game: &Game, log: &Log) -> Error {
        let others = Vec::from_iter(self.other_titles.iter().map(ToString::to_string));
        let is_only_unplaced = self.unplaced.len() == self.files.by_path.len();
        let is_ips = |(_, data): &(&str, &Source)| data.holds_at(0, b"PATCH").unwrap_or(false);
        let advice: Advice = match self.other_titles.iter().find(|id| game.is_updated_by(**id)) {
            Some(update) => format!(
                "{update} is its update, but loaders go by the game: rename that folder to {}", game.id).into(),
            None if !others.is_empty() => {
let lead = format!("it is for {}, which may be another region or edition; ", some_of(&others));
Advice::new(lead, [Remedy::PickAnotherTitle])
}
None if self.unplaced.iter().any(is_ips) => {
                "an IPS does not say what it is for: name one for the code code.ips, and put one for a file into romfs_ext".into()
            }
            None if is_only_unplaced => Advice::new(
"a mod has a folder romfs, exefs or exefs_patches, or a patch. Unpack any archive; ",
[Remedy::RepackBareFiles]),
None => "give cheats to the loader itself; in a pchtxt, a record counts only after @enabled".into(),
        };
        let held = match log.notes_on(self.files).as_slice() {
            [] => "it has no file".into(),
            notes => notes.join("; "),
        };
        let error = error!(InvalidInput, "this holds no mod for the game {} ({held})", game.id);
        error.at(&self.files.name).with_advice(advice)
    }

    /// Whether only its code patches tell which console it is for, and they name the other one.
    pub(super) fn is_for_other_console(&self, console: Console) -> bool {
        let is_for_switch =
            |path: &String| path.ends_with(".pchtxt") || path.contains("exefs_patches/");
        let is_for_3ds = |path: &String| path.rsplit('/').next() == Some("code.bps");
        let says_nothing_else = self
            .items
            .iter()
            .all(|item| item.placed.title.is_none() && item.placed.role < Role::ExeFsImage);
        says_nothing_else
            && self.files.by_path.keys().any(|path| {
                if console == Console::Switch { is_for_3ds(path) } else { is_for_switch(path) }
            })
    }

    pub(super) fn with_role(&self, role: Role) -> impl DoubleEndedIterator<Item = &Item<'a>> {
        self.items.iter().filter(move |item| item.placed.role == role)
    }
}

fn foreign_patch_error(kind: &str) -> Error {
    error!(Unsupported, "this is a patch in the {kind} format, which karuta does not apply")
        .with_hint("extract the file that it is for, patch that with its own tool, and put the result in the patch's place")
}
