//! An NCCH with changed regions.

use super::regions::{EXEFS, EXHEADER, Regions, region_named};
use crate::exefs::NewExeFs;
use karuta_ctr_title::internal::StoredCode;
use karuta_hashtree::{HashTree, ctr};
use karuta_io::internal::attempt;
use karuta_io::{Remedy, Result, Source};
use karuta_ncch::{ExHeader, Region};
use karuta_vfs::internal::{Edits, Repacker, Replacement};

pub(super) fn repack(
    regions: &Regions,
    mut edits: Edits,
    repacker: &mut Repacker<'_>,
) -> Result<Source> {
    let exefs = edited_exefs(regions, &mut edits, repacker)
        .map_err(|error| repacker.locate(EXEFS, error))?;
    let mut editor = regions.ncch.edit()?;
    let mut code = None;
    if let Some(exefs) = exefs {
        editor.replace(Region::ExeFs, exefs.data);
        code = exefs.code;
    }

    let mut exheader = None;
    for Replacement { part, data } in edits.into_replacements(region_named)? {
        if part == Region::ExHeader {
            let given = given_exheader(regions, &data);
            exheader = Some(given.map_err(|error| repacker.locate(EXHEADER, error))?);
        } else if part == Region::RomFs && regions.context.is_raw() {
            editor.replace(part, given_romfs(data, repacker)?);
        } else {
            editor.replace(part, data);
        }
    }
    if let Some(code) = code {
        exheader = following_code(regions, exheader, &code, repacker)?;
    }
    if let Some(exheader) = exheader {
        editor.replace(Region::ExHeader, exheader.to_source());
    }
    repacker.break_signatures();
    editor.build(repacker.runner())
}

/// Takes out the edits within the ExeFS, and makes them.
fn edited_exefs(
    regions: &Regions,
    edits: &mut Edits,
    repacker: &mut Repacker<'_>,
) -> Result<Option<NewExeFs>> {
    if !regions.has(Region::ExeFs) {
        return Ok(None);
    }
    let within = edits.take_within(EXEFS);
    if within.is_empty() { Ok(None) } else { regions.exefs()?.edited(within, repacker).map(Some) }
}

/// The user's whole RomFS. One that was changed in a hex editor gets new hashes.
fn given_romfs(given: Source, repacker: &mut Repacker<'_>) -> Result<Source> {
    let Some(tree) = attempt(HashTree::open_ctr(&given))? else { return Ok(given) };
    if tree.is_sound_when_read_forward(repacker.runner())? {
        return Ok(given);
    }
    repacker.note(
        "the new RomFS does not match its own hashes, as after a hex edit, so they were renewed",
    );
    ctr::build(&tree.unchecked_data(), repacker.runner())
}

/// The user's extended header, unless it could not start the title. Its flag must still say how the old code
/// is stored.
fn given_exheader(regions: &Regions, data: &Source) -> Result<ExHeader> {
    // A whole one may be there to mend one that cannot be read.
    let old = attempt(regions.exheader())?.flatten();
    let given = ExHeader::given(data, old.as_ref())?;
    given.ensure_for(regions.ncch.header().program_id())?;
    // Only who takes the code as it is stored may set the flag.
    if !regions.context.is_raw()
        && let Some(old) = regions.exheader()?
    {
        return Ok(given.with_compressed_code(old.flags().compressed_code()));
    }
    Ok(given)
}

/// The extended header to write beside new code, if it changes.
fn following_code(
    regions: &Regions,
    given: Option<ExHeader>,
    code: &StoredCode,
    repacker: &mut Repacker<'_>,
) -> Result<Option<ExHeader>> {
    let exheader = match &given {
        Some(given) => given.clone(),
        None => match regions.exheader()? {
            Some(old) => old,
            None => return Ok(None),
        },
    };
    if let Some(note) = code.misfit(&exheader) {
        repacker.note(note);
    }
    if exheader.flags().compressed_code() == code.is_compressed {
        return Ok(given);
    }
    if regions.context.is_raw() {
        repacker.note(Remedy::StoreCodeAsStated);
        return Ok(given);
    }
    Ok(Some(exheader.with_compressed_code(code.is_compressed)))
}
