//! The files of one mod that are for this game, and the record of what becomes of them.

use crate::Files;
use crate::files::{read, some_of};
use crate::game::{Console, Game};
use crate::layout::{Placed, Role, labels, place, title_id};
use karuta_io::internal::is_litter;
use karuta_io::{Error, ErrorKind, Result, Source, error};
use karuta_layout::TitleId;
use karuta_patch::Bps;
use karuta_tree::OpenOptions;
use std::collections::BTreeSet;

pub(super) struct Item<'a> {
    pub(super) path: &'a str,
    pub(super) data: &'a Source,
    pub(super) placed: Placed,
    files: &'a Files,
}

pub(super) struct Sorted<'a> {
    pub(super) files: &'a Files,
    /// By their paths.
    pub(super) items: Vec<Item<'a>>,
    other_titles: BTreeSet<TitleId>,
}

impl<'a> Sorted<'a> {
    pub(super) fn new(files: &'a Files, game: &Game, log: &mut Log) -> Self {
        let mut sorted = Self { files, items: Vec::new(), other_titles: BTreeSet::new() };
        // Who names the folder `romfs` itself means that one.
        let has_layout = files
            .by_path
            .keys()
            .any(|path| place(path, game.console).is_some_and(|it| it.role != Role::CodePatch));
        let is_part_of_layout = !has_layout || title_id(&files.own_name).is_some();
        let prefix = if is_part_of_layout { format!("{}/", files.own_name) } else { String::new() };

        for (path, data) in &files.by_path {
            let is_left_over = path.split('/').any(is_litter) && !files.keeps_litter;
            let Some(placed) = place(&format!("{prefix}{path}"), game.console) else {
                log.pass_over(files, "what no loader reads", path);
                continue;
            };
            let is_of_game = || {
                placed.role == Role::RomFsFile
                    && game.file(&format!("romfs/{}", placed.within)).is_ok_and(|it| it.is_some())
            };
            match (placed.role, placed.title) {
                _ if is_left_over && !is_of_game() => {
                    log.pass_over(files, "what a file manager left", path)
                }
                (_, Some(other)) if other != game.id => {
                    sorted.other_titles.insert(other);
                    log.pass_over(files, "the files for other titles", path);
                }
                (Role::Cheat, _) => {
                    log.pass_over(files, "cheats, which are no part of a game's files", path)
                }
                (Role::NroPatch, _) => log.pass_over(
                    files,
                    "patches for NROs, which a game checks against a signed list",
                    path,
                ),
                _ => sorted.items.push(Item { path, data, placed, files }),
            }
        }
        sorted.keep_to_own_label(game, log);
        sorted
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

    /// The fault of one that has no file for `game`.
    pub(super) fn idle_error(&self, game: &Game) -> Error {
        let others = Vec::from_iter(self.other_titles.iter().map(ToString::to_string));
        let hint = match self.other_titles.iter().find(|id| game.is_updated_by(**id)) {
            Some(update) => format!(
                "{update} is its update, but loaders go by the game: rename that folder to {}",
                game.id
            ),
            None if !others.is_empty() => format!(
                "it is for {}, which may be another region or edition; --title picks another title of a package",
                some_of(&others)
            ),
            None => format!(
                "a mod has a folder romfs, exefs or exefs_patches, or a 3DS patch named code.ips or code.bps, \
                 and this has {}. Unpack any archive; for bare game files, use `repack GAME romfs --from`",
                match Vec::from_iter(self.files.by_path.keys().cloned()).as_slice() {
                    [] => "no file".into(),
                    paths => some_of(paths),
                }
            ),
        };
        let error = error!(InvalidInput, "this holds no mod for the game {}", game.id);
        error.at(&self.files.name).with_hint(hint)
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

impl Item<'_> {
    /// Runs `work`, whose faults are this file's.
    pub(super) fn answer_for<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        const IF_MALFORMED: &str =
            "if a new download of the mod has the same fault, mend this file or remove it";
        const IF_UNFIT: &str = "use the version and the region of the game that the mod was made for, \
                                with no other mod in that file";
        let advised = |error: Error| match error.kind() {
            ErrorKind::Damaged | ErrorKind::LimitExceeded if error.location().is_none() => {
                error.with_hint(IF_MALFORMED)
            }
            ErrorKind::WrongBase => error.with_hint(IF_UNFIT),
            _ => error,
        };
        work().map_err(|error| self.files.locate(self.path, advised(error)))
    }

    pub(super) fn has_extension(&self, extension: &str) -> bool {
        self.path.rsplit_once('.').is_some_and(|(_, own)| own.eq_ignore_ascii_case(extension))
    }

    /// The files of the RomFS or PFS0 that it is.
    pub(super) fn unpacked(&self) -> Result<Vec<(String, Source)>> {
        self.answer_for(|| {
            let mut files = Vec::new();
            for entry in OpenOptions::new().open_source(self.path, self.data)?.walk()? {
                let entry = entry?;
                entry.ensure_plain_name()?;
                files.extend(entry.stream().map(|data| (entry.path().to_owned(), data)));
            }
            Ok(files)
        })
    }

    /// What the BPS that it is makes of `source`. The loaders give it as much room as it states.
    pub(super) fn apply_as_bps(&self, source: &[u8]) -> Result<Vec<u8>> {
        self.answer_for(|| {
            let patch = Bps::parse(&read(self.data)?)?;
            let mut source = source.to_vec();
            source.resize(patch.source_size() as usize, 0);
            patch.apply(&source)
        })
    }
}

/// The paths of the mods' files, under what has become of them.
#[derive(Default)]
pub(super) struct Log {
    applied: Vec<Line>,
    notes: Vec<Line>,
}

struct Line {
    heading: String,
    paths: Vec<String>,
}

impl Log {
    pub(super) fn apply(&mut self, item: &Item<'_>, what: &str, subject: &str) {
        push(&mut self.applied, format!("{}: {what}", item.files.name), subject);
    }

    pub(super) fn pass_over(&mut self, files: &Files, what: &str, path: &str) {
        self.note(files, &format!("passed over {what}"), path);
    }

    pub(super) fn note(&mut self, files: &Files, what: &str, subject: &str) {
        push(&mut self.notes, format!("{}: {what}", files.name), subject);
    }

    pub(super) fn into_lines(self) -> (Vec<String>, Vec<String>) {
        let text = |lines: Vec<Line>| {
            lines.iter().map(|line| format!("{}: {}", line.heading, some_of(&line.paths))).collect()
        };
        (text(self.applied), text(self.notes))
    }
}

fn push(lines: &mut Vec<Line>, heading: String, path: &str) {
    match lines.iter_mut().find(|line| line.heading == heading) {
        Some(line) => line.paths.push(path.into()),
        None => lines.push(Line { heading, paths: vec![path.into()] }),
    }
}
