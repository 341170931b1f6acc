//! What mods do to the ExeFS of a Switch program.

use super::sorted::{Item, Log, Sorted};
use crate::files::read;
use crate::game::Game;
use crate::layout::Role;
use karuta_io::internal::attempt;
use karuta_io::{Result, Source, ensure, error};
use karuta_nso::{BuildId, Nso};
use karuta_patch::{Ips, Pchtxt};
use karuta_tree::Changes;
use std::collections::{BTreeMap, BTreeSet};

type ExeFs = BTreeMap<String, Source>;

pub(super) fn build(
    game: &Game,
    mods: &[Sorted<'_>],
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
        replace_files(sorted, &mut exefs, log)?;
    }
    // Patches come last, on replaced modules too.
    for sorted in mods {
        apply_patches(sorted, &mut exefs, log)?;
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

fn replace_files(sorted: &Sorted<'_>, exefs: &mut ExeFs, log: &mut Log) -> Result<()> {
    if let Some(image) = sorted.with_role(Role::ExeFsImage).next() {
        *exefs = image.unpacked()?.into_iter().collect();
        log.apply(image, "replaced the ExeFS by", image.path);
    }
    for stub in sorted.with_role(Role::ExeFsStub) {
        match exefs.remove(&stub.placed.within) {
            Some(_) => log.apply(stub, "removed from the ExeFS", &stub.placed.within),
            None => log.pass_over(sorted.files, "the stubs of what is not there", stub.path),
        }
    }
    for file in sorted.with_role(Role::ExeFsFile).rev() {
        // Patches and loaders alike would refuse stale hashes.
        let rehashed = file.answer_for(|| Nso::rehashed(file.data))?;
        if rehashed.is_some() {
            log.note(sorted.files, "edited by hand, so their own hashes are renewed", file.path);
        }
        exefs.insert(file.placed.within.clone(), rehashed.unwrap_or_else(|| file.data.clone()));
        log.apply(file, "put into the ExeFS", &file.placed.within);
    }
    Ok(())
}

fn apply_patches(sorted: &Sorted<'_>, exefs: &mut ExeFs, log: &mut Log) -> Result<()> {
    let mut patches = Vec::new();
    for item in sorted.with_role(Role::CodePatch) {
        patches.push((item, item.answer_for(|| build_id_of(item))?));
    }
    if patches.is_empty() {
        return Ok(());
    }

    let mut modules = Vec::new();
    for (name, file) in exefs {
        let Some(nso) = attempt(Nso::open(&*file))? else { continue };
        let own = patches.iter().filter(|(_, id)| *id == Some(nso.build_id()));
        let (mut image, mut folders) = (None, BTreeSet::new());
        for (patch, _) in own {
            folders.insert(patch.path.rsplit_once('/').map_or(".", |(folder, _)| folder));
            let image = match &mut image {
                Some(image) => image,
                None => image.insert(nso.patchable().map_err(|error| error.within(name))?),
            };
            match patch.answer_for(|| apply(patch, image, sorted, log))? {
                0 => log.pass_over(
                    sorted.files,
                    "the patches that have no enabled record",
                    patch.path,
                ),
                _ => log.apply(patch, &format!("patched {name} by"), patch.path),
            }
        }
        for folder in folders.iter().filter(|_| folders.len() > 1) {
            let what = format!("these all patch {name}; if they are alternatives, name just one");
            log.note(sorted.files, &what, folder);
        }
        if let Some(image) = image {
            *file = nso.edit().patched(&image).build()?;
        }
        modules.push((name.as_str(), nso.build_id()));
    }

    let (fitting, others): (Vec<_>, Vec<_>) =
        patches.iter().partition(|(_, id)| modules.iter().any(|(_, own)| Some(*own) == *id));
    if fitting.is_empty() {
        let known: Vec<_> = modules.iter().map(|(name, id)| format!("{name} has {id}")).collect();
        let error = error!(
            WrongBase,
            "none of its code patches is for a build ID of this game, whose {}",
            known.join(", ")
        );
        return Err(error.at(&sorted.files.name).with_hint(
            "use the version that the mod was made for: the game alone, or its update with the game as --base. An IPS must be named after all of a build ID",
        ));
    }
    for (patch, _) in others {
        log.pass_over(sorted.files, "the patches for other versions", patch.path);
    }
    Ok(())
}

/// The module that a patch is for, if it says.
fn build_id_of(patch: &Item<'_>) -> Result<Option<BuildId>> {
    if patch.has_extension("pchtxt") {
        return Ok(Pchtxt::parse(&read(patch.data)?)?.build_id().parse().ok());
    }
    Ok(patch.placed.within.split('.').next().and_then(|stem| stem.parse().ok()))
}

/// It gives the number of records.
fn apply(patch: &Item<'_>, image: &mut [u8], sorted: &Sorted<'_>, log: &mut Log) -> Result<usize> {
    const HEADER_SIZE: u64 = 0x100;
    let bytes = read(patch.data)?;
    let ips = if patch.has_extension("pchtxt") {
        let text = Pchtxt::parse(&bytes)?;
        for line in text.idle_lines() {
            let what = "what follows a space within a record, or an empty line, as the loaders do";
            log.pass_over(sorted.files, what, &format!("{} line {line}", patch.path));
        }
        text.patch().clone()
    } else {
        Ips::parse(&bytes)?
    };
    if ips.records().any(|record| record.offset() < HEADER_SIZE) {
        let what = "what lies in a module's header, since code starts at 0x100";
        log.pass_over(sorted.files, what, patch.path);
    }
    for record in ips.records() {
        ensure!(
            record.offset() < image.len() as u64,
            Damaged,
            "its record at {:#x} lies past the end of its module",
            record.offset()
        );
        record.write(image);
    }
    Ok(ips.records().count())
}
