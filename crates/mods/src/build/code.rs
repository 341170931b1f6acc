//! What mods do to the code, the extended header and the ExeFS of a 3DS program.

use super::sorted::{Item, Log, Sorted};
use crate::files::read;
use crate::game::Game;
use crate::layout::Role;
use karuta_io::{Result, Source, ensure, error};
use karuta_ncch::ExHeader;
use karuta_patch::Ips;
use karuta_tree::Changes;

pub(super) fn build(
    game: &Game,
    mods: &[Sorted<'_>],
    changes: &mut Changes,
    log: &mut Log,
) -> Result<()> {
    let (mut exheader, mut code): (Option<ExHeader>, Option<Source>) = (None, None);
    for sorted in mods {
        for item in chosen(sorted, log) {
            match (item.placed.role, item.placed.within.as_str()) {
                (Role::ExHeader, _) => {
                    exheader = Some(item.answer_for(|| game.exheader_with(Some(item.data)))?)
                }
                (Role::ExeFsFile, ".code") => code = Some(item.data.clone()),
                // The program knows whether its logo lies within the ExeFS.
                (Role::ExeFsFile, "logo") => {
                    changes.insert("logo.bin", item.data);
                }
                (Role::ExeFsFile, name) => {
                    changes.insert(&format!("exefs/{name}"), item.data);
                }
                _ => {
                    let old =
                        code.map_or_else(|| game.file("exefs/.code"), |code| Ok(Some(code)))?;
                    let old = old
                        .ok_or_else(|| error!(InvalidInput, "{} has no code to patch", game.id))?;
                    let limits = exheader.clone().map_or_else(|| game.exheader_with(None), Ok)?;
                    code = Some(patched(item, &read(&old)?, &limits)?.into());
                }
            }
            log.apply(item, "applied to the program", item.path);
        }
    }
    if let Some(exheader) = exheader {
        changes.insert("exheader.bin", exheader.to_source());
    }
    if let Some(code) = code {
        changes.insert("exefs/.code", code);
    }
    Ok(())
}

/// What a loader would take, in its order. A download may have the same mod for both loaders.
fn chosen<'a>(sorted: &'a Sorted<'a>, log: &mut Log) -> Vec<&'a Item<'a>> {
    let mut items: Vec<_> =
        sorted.items.iter().filter(|item| item.placed.role >= Role::ExeFsFile).collect();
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

fn patched(patch: &Item<'_>, code: &[u8], exheader: &ExHeader) -> Result<Vec<u8>> {
    if patch.has_extension("bps") {
        return patch.apply_as_bps(code);
    }
    patch.answer_for(|| {
        let ips = Ips::parse(&read(patch.data)?)?;
        let room =
            exheader.code_room().saturating_add(exheader.bss_size().into()).max(code.len() as u64);
        ensure!(
            ips.records().all(|record| record.end() <= room),
            WrongBase,
            "it reaches past the {room} bytes that this game has for code"
        );
        ips.apply(code)
    })
}
