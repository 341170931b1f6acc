//! The parts of a 3DS program that differ.

use super::draft::{Draft, Program, cannot, other_build_error};
use crate::files::read;
use crate::game::plain_code;
use crate::{Files, Loader};
use karuta_io::{Result, Source};
use karuta_patch::Bps;

pub(super) fn compare(program: &Program<'_>, edited: &Files, draft: &mut Draft<'_>) -> Result<()> {
    for (name, &(path, data)) in program {
        let compared = match name.as_str() {
            "exheader.bin" => compare_exheader(data, draft),
            ".code" => compare_code(
                data,
                program.get("exheader.bin").map(|(_, exheader)| *exheader),
                draft,
            ),
            _ => compare_picture(name, data, draft),
        };
        compared.map_err(|error| edited.locate(path, error))?;
    }
    Ok(())
}

fn compare_exheader(new: &Source, draft: &mut Draft<'_>) -> Result<()> {
    let [old, new] = [None, Some(new)].map(|new| draft.game.exheader_with(new));
    let new = new?.to_source();
    if draft.is_edit("exheader.bin", Some(&old?.to_source()), &new)? {
        draft.add("exheader.bin", new);
    }
    Ok(())
}

fn compare_code(new: &Source, exheader: Option<&Source>, draft: &mut Draft<'_>) -> Result<()> {
    let room = draft.game.exheader_with(exheader)?.code_room();
    let old = read(&draft.game.file("exefs/.code")?.unwrap_or_default())?;
    let new = plain_code(read(new)?);
    if !draft.is_edit("exefs/.code", Some(&old.clone().into()), &new.clone().into())? {
        return Ok(());
    }
    let patch = Bps::between(&old, &new).as_bytes().to_vec();
    let is_nearer_to =
        |earlier: Vec<u8>| Bps::between(&earlier, &new).as_bytes().len() < patch.len();
    // What it appends is its author's own.
    let rewritten = patch.len().saturating_sub(new.len().saturating_sub(old.len()));
    if is_more_than_an_edit(rewritten, old.len()) || earlier_code(draft)?.is_some_and(is_nearer_to)
    {
        return Err(other_build_error());
    }
    if let Some(&loader) =
        draft.loaders.first().filter(|_| new.len() as u64 > room.max(old.len() as u64))
    {
        let action =
            format!("hold {} bytes of code, which have outgrown their room of {room}", new.len());
        let hint = "put an exheader.bin that makes more room beside exefs";
        return Err(cannot(loader, &action).with_hint(hint));
    }
    draft.add("code.bps", patch);
    Ok(())
}

/// Whether a patch of this size rewrites more than an edit does. The 3DS has no build ID that would tell.
fn is_more_than_an_edit(patch_size: usize, code_size: usize) -> bool {
    const ANY_EDIT: usize = 1024;
    patch_size > ANY_EDIT.max(code_size / 4)
}

fn earlier_code(draft: &Draft<'_>) -> Result<Option<Vec<u8>>> {
    let Some(earlier) = draft.earlier else { return Ok(None) };
    earlier.file("exefs/.code")?.as_ref().map(read).transpose()
}

fn compare_picture(name: &str, new: &Source, draft: &mut Draft<'_>) -> Result<()> {
    let mut old = draft.game.file(&format!("exefs/{name}"))?;
    if old.is_none() && name == "logo" {
        old = draft.game.file("logo.bin")?;
    }
    if !draft.is_edit(&format!("exefs/{name}"), old.as_ref(), new)? {
        return Ok(());
    }
    karuta_tree::ensure_same_kind(&old.unwrap_or_default(), new)?;
    if draft.is_for(Loader::Luma) {
        return Err(cannot(Loader::Luma, &format!("replace the {name}")));
    }
    let extension = match name {
        "banner" => "bnr",
        "logo" => "bcma.lz",
        _ => "bin",
    };
    draft.add(&format!("exefs/{name}.{extension}"), new);
    Ok(())
}
