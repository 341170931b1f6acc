//! What mods do to the ExeFS of a Switch program.

use super::fitting::Fitting;
use super::item::Item;
use super::log::Log;
use super::sorted::Sorted;
use crate::files::read;
use crate::game::Game;
use crate::strays::without_extension;
use karuta_io::internal::{attempt, part};
use karuta_io::{Error, Remedy, Result, Runner, Serial, Source, ensure, error};
use karuta_nso::{BuildId, Nso};
use karuta_patch::{Ips, Pchtxt};
use karuta_shelf::internal::Role;
use karuta_tree::Changes;
use karuta_tree::meta::Npdm;
use std::collections::{BTreeMap, BTreeSet};

const NPDM: &str = "main.npdm";

type ExeFs = BTreeMap<String, Source>;

pub(super) fn build(
    game: &Game,
    mods: &[Sorted<'_>],
    fitting: &Fitting<'_>,
    changes: &mut Changes,
    log: &mut Log,
) -> Result<()> {
    if mods.iter().flat_map(|sorted| &sorted.items).all(|item| item.placed.role < Role::ExeFsImage)
    {
        return Ok(());
    }
    let old = game.exefs()?;
    let mut exefs = old.clone();
    for sorted in mods {
        let before = exefs.clone();
        replace_files(sorted, &mut exefs, fitting, log)?;
        keep_program_id(sorted, &before, &mut exefs, log)?;
    }
    // Patches come last, on replaced modules too.
    for sorted in mods {
        apply_patches(sorted, &mut exefs, fitting, log)?;
    }
    for name in old.keys().filter(|name| !exefs.contains_key(*name)) {
        changes.remove(&format!("exefs/{name}"));
    }
    for (name, data) in exefs {
        if !old.get(&name).is_some_and(|own| own.is_same_window(&data)) {
            changes.insert(&format!("exefs/{name}"), data);
        }
    }
    Ok(())
}

fn replace_files(
    sorted: &Sorted<'_>,
    exefs: &mut ExeFs,
    fitting: &Fitting<'_>,
    log: &mut Log,
) -> Result<()> {
    if let Some(image) = sorted.with_role(Role::ExeFsImage).next() {
        let new = ExeFs::from_iter(image.unpacked()?);
        let mut is_same = new.len() == exefs.len();
        for (name, data) in &new {
            is_same = is_same && has(exefs, name, data)?;
        }
        log.apply(sorted.files, !is_same, "replaced the ExeFS by", image.path);
        *exefs = new;
    }
    for stub in sorted.with_role(Role::ExeFsStub) {
        match exefs.remove(&stub.placed.within) {
            Some(_) => log.apply(sorted.files, true, "removed from the ExeFS", &stub.placed.within),
            None => log.pass_over(sorted.files, "the stubs of what is not there", stub.path),
        }
    }
    for file in sorted.with_role(Role::ExeFsFile).rev() {
        // Patches and loaders alike would refuse stale hashes.
        let rehashed = file.answer_for(|| Nso::rehashed(file.data))?;
        if rehashed.is_some() {
            log.note(sorted.files, "edited by hand, so their own hashes are renewed", file.path);
        }
        let (name, data) = (&file.placed.within, rehashed.unwrap_or_else(|| file.data.clone()));
        log.apply(sorted.files, !has(exefs, name, &data)?, "put into the ExeFS", name);
        exefs.insert(name.clone(), data);
    }
    for edit in sorted.with_role(Role::ExeFsEdit) {
        let name = without_extension(&edit.placed.within).unwrap_or_default();
        let old = read(&exefs.get(name).cloned().unwrap_or_default())?;
        let new = edit.apply_as_delta(&old, fitting, log)?;
        log.apply(sorted.files, new != old, &format!("patched {name} by"), edit.path);
        exefs.insert(name.into(), new.into());
    }
    Ok(())
}

/// To replace a file that cannot be read is a way to mend it.
fn has(exefs: &ExeFs, name: &str, data: &Source) -> Result<bool> {
    let Some(own) = exefs.get(name) else { return Ok(false) };
    Ok(attempt(Serial.are_equal(own, data))? == Some(true))
}

/// A mod's NPDM may come from a template, with another ID. Under that the game would not find its saves.
fn keep_program_id(
    sorted: &Sorted<'_>,
    before: &ExeFs,
    exefs: &mut ExeFs,
    log: &mut Log,
) -> Result<()> {
    // A file that is no NPDM has no ID to keep.
    let open = |exefs: &ExeFs| exefs.get(NPDM).map_or(Ok(None), |file| attempt(Npdm::open(file)));
    let (Some(old), Some(new)) = (open(before)?, open(exefs)?) else { return Ok(()) };
    let (own_id, other_id) = (old.program_id(), new.program_id());
    if own_id != other_id {
        log.note(
            sorted.files,
            &format!("given the game's ID {own_id} in the place of {other_id}"),
            NPDM,
        );
        exefs.insert(NPDM.into(), new.for_program(own_id)?.to_source());
    }
    Ok(())
}

fn apply_patches(
    sorted: &Sorted<'_>,
    exefs: &mut ExeFs,
    fitting: &Fitting<'_>,
    log: &mut Log,
) -> Result<()> {
    let mut patches = Vec::new();
    for item in sorted.with_role(Role::CodePatch) {
        patches.push((item, item.build_ids()?));
    }
    if patches.is_empty() {
        return Ok(());
    }

    let mut modules = Vec::new();
    for (name, file) in exefs {
        // Not every file of an ExeFS is a module.
        let Some(nso) = attempt(Nso::open(&*file))? else { continue };
        let own = patches.iter().filter(|(_, ids)| ids.contains(&nso.build_id()));
        let own = Vec::from_iter(own.map(|(patch, _)| *patch));
        if let Some(patched) = patched(name, &nso, &own, log)? {
            log.make_room(patched.size()).map_err(|error| error.at(&sorted.files.name))?;
            *file = patched;
        }
        modules.push((name.as_str(), nso.build_id()));
    }

    let is_own = |id: &BuildId| modules.iter().any(|(_, own)| own == id);
    let wanted = Vec::from_iter(patches.iter().flat_map(|(_, ids)| ids).copied());
    if !wanted.iter().any(is_own) {
        return Err(unfit_error(&modules, &wanted, fitting).at(&sorted.files.name));
    }
    for (patch, _) in patches.iter().filter(|(_, ids)| ids.is_empty() || !ids.iter().all(is_own)) {
        log.pass_over(sorted.files, "the patches for other versions", patch.path);
    }
    Ok(())
}

fn unfit_error(modules: &[(&str, BuildId)], wanted: &[BuildId], fitting: &Fitting<'_>) -> Error {
    if let Some(program) = fitting.program_for(wanted) {
        let error =
            error!(WrongBase, "its code patches are for another program of this image, {program}");
        return error.with_advice(Remedy::PickProgram { program });
    }
    let known: Vec<_> = modules.iter().map(|(name, id)| format!("{name} has {id}")).collect();
    let error = error!(
        WrongBase,
        "none of its code patches is for a build ID of this game, whose {}",
        known.join(", ")
    );
    error.with_advice(Remedy::UseVersionOfMod)
}

/// The module with the patches that are for it, or nothing if they leave it as it is.
fn patched(name: &str, nso: &Nso, patches: &[&Item<'_>], log: &mut Log) -> Result<Option<Source>> {
    let Some(first) = patches.first() else { return Ok(None) };
    let mut image = nso.patchable().map_err(|error| error.within(name))?;
    let mut has_changed = false;
    for patch in patches {
        let parts = patch.answer_for(|| records_for(nso.build_id(), patch, log))?;
        if parts.iter().all(|ips| ips.records().next().is_none()) {
            log.pass_over(patch.files, "the patches that have no enabled record", patch.path);
            continue;
        }
        let mut changes = false;
        for ips in parts {
            changes |= patch.answer_for(|| apply(&ips, &mut image, patch, log))?;
        }
        log.apply(patch.files, changes, &format!("patched {name} by"), patch.path);
        has_changed |= changes;
    }
    let folders =
        patches.iter().map(|patch| patch.path.rsplit_once('/').map_or(".", |(folder, _)| folder));
    let folders = BTreeSet::from_iter(folders);
    for folder in folders.iter().filter(|_| folders.len() > 1) {
        let what = format!("these all patch {name}; if they are alternatives, name just one");
        log.note(first.files, &what, folder);
    }
    if has_changed { nso.edit().patched(&image).build().map(Some) } else { Ok(None) }
}

/// A pchtxt may have records for several modules, and for each in several places.
fn records_for(id: BuildId, patch: &Item<'_>, log: &mut Log) -> Result<Vec<Ips>> {
    let bytes = read(patch.data)?;
    if !patch.has_extension("pchtxt") {
        return Ok(vec![Ips::parse(&bytes)?]);
    }
    let text = Pchtxt::parse(&bytes)?;
    for line in text.idle_lines() {
        let what = "what follows a space within a record, or an empty line, as the loaders do";
        log.pass_over(patch.files, what, &format!("{} line {line}", patch.path));
    }
    let own = text.modules().filter(|(own, _)| own.parse().ok() == Some(id));
    Ok(own.map(|(_, ips)| ips.clone()).collect())
}

/// Says whether any byte has changed.
fn apply(ips: &Ips, image: &mut [u8], patch: &Item<'_>, log: &mut Log) -> Result<bool> {
    const HEADER_SIZE: u64 = 0x100;
    if ips.records().any(|record| record.offset() < HEADER_SIZE) {
        let what = "what lies in a module's header, since code starts at 0x100";
        log.pass_over(patch.files, what, patch.path);
    }
    let mut has_changed = false;
    for record in ips.records() {
        ensure!(
            record.offset() < image.len() as u64,
            Damaged,
            "its record at {:#x} lies past the end of its module",
            record.offset()
        );
        let start = record.offset().max(HEADER_SIZE);
        let size = record.end().saturating_sub(start);
        let before = part(image, start, size).to_vec();
        record.write(image);
        has_changed |= before != part(image, start, size);
    }
    Ok(has_changed)
}
