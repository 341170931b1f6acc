//! What mods do to the code, the extended header and the ExeFS of a 3DS program.

use super::fitting::{CODE, Fitting};
use super::item::Item;
use super::log::Log;
use super::sorted::Sorted;
use crate::files::read;
use crate::game::Game;
use crate::strays::without_extension;
use karuta_io::{Assembler, Result, Runner, Serial, Source, ensure, error, limits};
use karuta_ncch::ExHeader;
use karuta_patch::Ips;
use karuta_shelf::internal::Role;
use karuta_tree::Changes;
use std::collections::BTreeMap;

const EXHEADER: &str = "exheader.bin";

/// The program as the mods so far have left it.
struct Program<'a> {
    game: &'a Game,
    /// By their paths in it.
    changed: BTreeMap<String, Source>,
}

pub(super) fn build(
    game: &Game,
    mods: &[Sorted<'_>],
    fitting: &Fitting<'_>,
    changes: &mut Changes,
    log: &mut Log,
) -> Result<()> {
    let mut program = Program { game, changed: BTreeMap::new() };
    for sorted in mods {
        for item in chosen(sorted, log) {
            let has_changed = program.apply(item, fitting, log)?;
            log.apply(sorted.files, has_changed, "applied to the program", item.path);
        }
    }
    program.fill_new_room()?;
    for (path, data) in program.changed {
        changes.insert(&path, data);
    }
    Ok(())
}

impl Program<'_> {
    /// Says whether anything has changed.
    fn apply(&mut self, item: &Item<'_>, fitting: &Fitting<'_>, log: &mut Log) -> Result<bool> {
        match item.placed.role {
            Role::ExHeader => {
                let exheader = item.answer_for(|| self.game.exheader_with(Some(item.data)))?;
                let own_id = exheader.access_control().program_id();
                let other_id = ExHeader::given(item.data, None)?.access_control().program_id();
                if own_id != other_id {
                    let what = format!("given the game's ID {own_id} in the place of {other_id}");
                    log.note(item.files, &what, EXHEADER);
                }
                self.put(EXHEADER, exheader.to_source())
            }
            Role::ExeFsImage => {
                let mut has_changed = false;
                for (name, data) in item.unpacked()? {
                    has_changed |= self.put(&path_of(&name), data)?;
                }
                Ok(has_changed)
            }
            Role::ExeFsFile => self.put(&path_of(&item.placed.within), item.data.clone()),
            Role::ExeFsEdit => {
                let path =
                    format!("exefs/{}", without_extension(&item.placed.within).unwrap_or_default());
                let new = item.apply_as_delta(&read(&self.file(&path)?)?, fitting, log)?;
                self.put(&path, new.into())
            }
            _ => {
                let old = read(&self.file(CODE)?)?;
                let new = match item.is_delta() {
                    true => item.apply_as_delta(&old, fitting, log)?,
                    false => with_ips(item, &old, &self.exheader()?, log)?,
                };
                self.put(CODE, new.into())
            }
        }
    }

    fn put(&mut self, path: &str, data: Source) -> Result<bool> {
        let is_same = match self.changed.get(path) {
            Some(earlier) => Serial.are_equal(earlier, &data)?,
            None => self.game.has(path, &data, &Serial)?,
        };
        if !is_same {
            self.changed.insert(path.into(), data);
        }
        Ok(!is_same)
    }

    fn file(&self, path: &str) -> Result<Source> {
        let file = self
            .changed
            .get(path)
            .map_or_else(|| self.game.file(path), |it| Ok(Some(it.clone())))?;
        file.ok_or_else(|| error!(InvalidInput, "{} has no code to patch", self.game.id))
    }

    fn exheader(&self) -> Result<ExHeader> {
        self.changed.get(EXHEADER).map_or_else(|| self.game.exheader_with(None), ExHeader::open)
    }

    /// A loader has zeros in the pages that a mod's extended header adds. Code in an image must bring them.
    fn fill_new_room(&mut self) -> Result<()> {
        if !self.changed.contains_key(EXHEADER) {
            return Ok(());
        }
        let (exheader, code) = (self.exheader()?, self.file(CODE)?);
        let room = exheader.code_room();
        let has_grown = room > self.game.exheader_with(None)?.code_room();
        if !has_grown || code.size() >= room || exheader.describes_code_of(code.size()) {
            return Ok(());
        }
        let plain = crate::game::plain_code(read(&code)?);
        // Code that is shorter than the game's own lacks more than new pages.
        if plain.len() as u64 >= self.game.file(CODE)?.map_or(0, |own| own.size()) {
            let filled =
                Assembler::new().push(plain).pad_to(limits::CODE_BYTES.check(room)?).finish();
            self.changed.insert(CODE.into(), filled);
        }
        Ok(())
    }
}

/// The program knows whether its logo lies within the ExeFS.
fn path_of(name: &str) -> String {
    if name == "logo" { "logo.bin".into() } else { format!("exefs/{name}") }
}

/// What a loader would take, in its order. A download may have the same mod for both loaders.
fn chosen<'a>(sorted: &'a Sorted<'a>, log: &mut Log) -> Vec<&'a Item<'a>> {
    let mut items: Vec<_> =
        sorted.items.iter().filter(|item| item.placed.role >= Role::ExeFsImage).collect();
    let root = items.first().map(|item| item.placed.root.clone()).unwrap_or_default();
    let is_for_azahar = root.split('/').any(|step| step.eq_ignore_ascii_case("mods"))
        && !root.to_ascii_lowercase().contains("luma/titles");
    let is_beside_exefs = |item: &Item<'_>| !item.path.to_ascii_lowercase().contains("exefs/");
    // Luma3DS applies the BPS and then the IPS. Azahar takes one: from exefs if it can, and an IPS if it can.
    items.sort_by_key(|item| {
        (
            item.placed.role,
            is_for_azahar && is_beside_exefs(item),
            item.has_extension("ips") != is_for_azahar,
        )
    });

    let mut chosen: Vec<&Item<'_>> = Vec::new();
    for item in items {
        let takes_its_place = |earlier: &&Item<'_>| {
            earlier.placed.within == item.placed.within
                || is_for_azahar && earlier.placed.role == Role::CodePatch
        };
        if item.placed.root != root || chosen.iter().any(takes_its_place) {
            log.pass_over(sorted.files, "what another of its files takes the place of", item.path);
        } else {
            chosen.push(item);
        }
    }
    chosen
}

fn with_ips(patch: &Item<'_>, code: &[u8], exheader: &ExHeader, log: &mut Log) -> Result<Vec<u8>> {
    patch.answer_for(|| {
        let ips = Ips::parse(&read(patch.data)?)?;
        let size = ips.records().map(|record| record.end()).fold(code.len() as u64, u64::max);
        let room =
            exheader.code_room().saturating_add(exheader.bss_size().into()).max(code.len() as u64);
        ensure!(
            size <= room,
            WrongBase,
            "it reaches past the {room} bytes that this game has for code"
        );
        log.make_room(size)?;
        ips.apply(code)
    })
}
