//! The files of a Switch program's ExeFS that differ.

use super::draft::{Draft, Program};
use crate::{Files, Loader};
use karuta_io::Result;
use karuta_io::internal::{attempt, part, put};
use karuta_nso::{Nso, Segment};
use karuta_patch::Ips;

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
        if !draft.differs(old, data)? {
            continue;
        }
        let old_module = old.map_or(Ok(None), |old| attempt(Nso::open(old)))?;
        // A module that was changed in a hex editor has stale hashes.
        match (old_module, attempt(Nso::open_unchecked(data))?) {
            (Some(old), Some(new))
                if old.build_id() == new.build_id() || lies_alike(&old, &new) =>
            {
                if old.build_id() != new.build_id() {
                    draft.notes.push(format!("{path} has another build ID than the game's {name}: is it from another version?"));
                }
                add_patch(&old, &new, draft).map_err(|error| edited.locate(path, error))?;
            }
            (old, _) => {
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

fn is_loaded(name: &str) -> bool {
    let stem = name.strip_suffix(|last: char| last.is_ascii_digit()).unwrap_or_default();
    ["main", "main.npdm", "rtld", "sdk"].contains(&name) || ["subsdk", "wkc"].contains(&stem)
}

fn lies_alike(old: &Nso, new: &Nso) -> bool {
    Segment::ALL
        .iter()
        .all(|&segment| old.header().memory_offset(segment) == new.header().memory_offset(segment))
}

fn add_patch(old: &Nso, new: &Nso, draft: &mut Draft<'_>) -> Result<()> {
    let before = old.patchable()?;
    let mut after = match new.hand_edit()? {
        Some(edited) => edited,
        None => new.uncompressed()?.to_vec()?,
    };
    // Only Atmosphère lets a patch write to the BSS.
    let room = if draft.loader == Loader::Atmosphere {
        before.len() as u64
    } else {
        old.uncompressed()?.size()
    };
    if !lies_alike(old, new) || part(&after, room, u64::MAX).iter().any(|&byte| byte != 0) {
        return Err(draft.cannot("patch code that has outgrown its room"));
    }
    after.resize(before.len(), 0);
    put(&mut after, 0, part(&before, 0, HEADER_SIZE));
    if after == before {
        return Ok(());
    }
    let (patch, name) =
        (Ips::between(&before, &after)?.to_bytes(), format!("{}.ips", old.build_id()));
    if draft.loader == Loader::Atmosphere {
        draft.add_at_top(&format!("atmosphere/exefs_patches/{}/{name}", draft.name), patch);
    } else {
        draft.add(&format!("exefs/{name}"), patch);
    }
    Ok(())
}
