//! The files of a Switch program's ExeFS that differ.

use super::draft::{Draft, Program, cannot, other_build_error};
use crate::{Files, Loader};
use karuta_io::internal::{attempt, part, put};
use karuta_io::{Result, Source};
use karuta_nso::{Nso, Segment};
use karuta_patch::{Bps, Ips};
use karuta_shelf::internal::is_loaded;

const HEADER_SIZE: u64 = 0x100;

pub(super) fn compare(program: &Program<'_>, edited: &Files, draft: &mut Draft<'_>) -> Result<()> {
    if program.is_empty() {
        return Ok(());
    }
    let exefs = draft.game.exefs()?;
    for (name, &(path, data)) in program {
        let old = exefs.get(name);
        // Such as an editor's backup, which would give the game's code away.
        if old.is_none() && !is_loaded(name) {
            draft.notes.push(format!("passed over {path}, which no loader reads"));
            continue;
        }
        let old_module = old.map_or(Ok(None), |old| attempt(Nso::open(old)))?;
        // A module that was changed in a hex editor has stale hashes.
        let new_module = attempt(Nso::open_unchecked(data))?;
        if let (Some(old), Some(new)) = (&old_module, &new_module)
            && old.build_id() != new.build_id()
            && is_of_earlier(name, new, draft).map_err(|error| edited.locate(path, error))?
        {
            draft.outdated.push(format!("exefs/{name}"));
            continue;
        }
        if !draft.is_edit(&format!("exefs/{name}"), old, data)? {
            continue;
        }
        match (old_module, new_module) {
            (Some(old), Some(new)) if old.build_id() == new.build_id() => {
                add_patch(&old, &new, draft).map_err(|error| edited.locate(path, error))?;
            }
            (old, new) => {
                if let (Some(old), Some(new)) = (&old, &new)
                    && is_other_build(name, old, new)?
                {
                    return Err(edited.locate(path, other_build_error()));
                }
                if old.is_some() {
                    draft.notes.push(format!(
                        "{name} is another program than the game's, so it goes whole"
                    ));
                }
                draft.add(&format!("exefs/{name}"), data);
            }
        }
    }
    Ok(())
}

/// Whether it is the earlier version's module in another form. It fails if that one was edited.
fn is_of_earlier(name: &str, new: &Nso, draft: &Draft<'_>) -> Result<bool> {
    let Some(earlier) = draft.earlier else { return Ok(false) };
    let file = attempt(earlier.file(&format!("exefs/{name}")))?.flatten().unwrap_or_default();
    let Some(old) = attempt(Nso::open(file))?.filter(|old| old.build_id() == new.build_id()) else {
        return Ok(false);
    };
    let [before, after] = [old.uncompressed()?.to_vec()?, as_edited(new)?];
    if part(&before, HEADER_SIZE, u64::MAX) == part(&after, HEADER_SIZE, u64::MAX) {
        return Ok(true);
    }
    Err(other_build_error())
}

/// For a module with another build ID than the game's. Mods bring their own libraries and loaders, which have little in
/// common with those that they replace, but hardly their own game.
fn is_other_build(name: &str, old: &Nso, new: &Nso) -> Result<bool> {
    if name == "main" {
        return Ok(true);
    }
    let [old, new] = [old.uncompressed()?.to_vec()?, as_edited(new)?];
    let own_bytes = Bps::between(&old, &new).as_bytes().len();
    let all_bytes = new.iter().filter(|&&byte| byte != 0).count();
    Ok(own_bytes < all_bytes / 2)
}

fn as_edited(module: &Nso) -> Result<Vec<u8>> {
    module.hand_edit()?.map_or_else(|| module.uncompressed()?.to_vec(), Ok)
}

fn lies_alike(old: &Nso, new: &Nso) -> bool {
    Segment::ALL
        .iter()
        .all(|&segment| old.header().memory_offset(segment) == new.header().memory_offset(segment))
}

fn add_patch(old: &Nso, new: &Nso, draft: &mut Draft<'_>) -> Result<()> {
    let before = old.patchable()?;
    let mut after = as_edited(new)?;
    let data_end = old.uncompressed()?.size();
    for &loader in draft.loaders {
        // Only Atmosphère lets a patch write to the BSS.
        let room = if loader == Loader::Atmosphere { before.len() as u64 } else { data_end };
        if !lies_alike(old, new) || part(&after, room, u64::MAX).iter().any(|&byte| byte != 0) {
            return Err(cannot(loader, "patch code that has outgrown its room"));
        }
    }
    after.resize(before.len(), 0);
    put(&mut after, 0, part(&before, 0, HEADER_SIZE));
    if after == before {
        return Ok(());
    }
    // Ryujinx, which reads every layout, drops a record that starts here.
    let dropped = data_end.saturating_sub(HEADER_SIZE)..data_end;
    let patch = Ips::between_avoiding(&before, &after, dropped)?.to_bytes();
    let (name, patch) = (format!("{}.ips", old.build_id()), Source::new(patch));
    for &loader in draft.loaders {
        if loader == Loader::Atmosphere {
            draft.add_at_top(&format!("atmosphere/exefs_patches/{}/{name}", draft.name), &patch);
        } else {
            draft.add_for(loader, &format!("exefs/{name}"), &patch);
        }
    }
    Ok(())
}
