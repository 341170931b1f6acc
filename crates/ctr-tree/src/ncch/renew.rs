//! An NCCH with changed regions.

use super::regions::{EXEFS, Regions, region_named};
use crate::exefs::NewExeFs;
use karuta_io::{Result, Source};
use karuta_ncch::{ExHeader, Region};
use karuta_vfs::internal::{Edits, Repacker, Replacement};

pub(super) fn repack(
    regions: &Regions,
    mut edits: Edits,
    repacker: &mut Repacker<'_>,
) -> Result<Source> {
    let exefs = edited_exefs(regions, &mut edits).map_err(|error| repacker.locate(EXEFS, error))?;
    let mut editor = regions.ncch.edit()?;
    if let Some(exefs) = &exefs {
        editor.replace(Region::ExeFs, &exefs.data);
    }
    let code_is_now_plain = exefs.is_some_and(|exefs| exefs.code_is_now_plain);

    let mut given_exheader = None;
    for Replacement { part, data } in edits.into_replacements(region_named)? {
        if part == Region::ExHeader {
            given_exheader = Some(ExHeader::open(&data)?);
        } else {
            editor.replace(part, data);
        }
    }
    if let Some(exheader) = new_exheader(regions, given_exheader, code_is_now_plain)? {
        editor.replace(Region::ExHeader, exheader.to_source());
    }
    repacker.break_signatures();
    editor.build(repacker.runner())
}

/// Takes out the edits within the ExeFS, and makes them.
fn edited_exefs(regions: &Regions, edits: &mut Edits) -> Result<Option<NewExeFs>> {
    if !regions.has(Region::ExeFs) {
        return Ok(None);
    }
    let within = edits.take_within(EXEFS);
    if within.is_empty() { Ok(None) } else { regions.exefs()?.edited(within).map(Some) }
}

/// The extended header to write, if it changes. Its flag must say how the code is stored.
fn new_exheader(
    regions: &Regions,
    given: Option<ExHeader>,
    code_is_now_plain: bool,
) -> Result<Option<ExHeader>> {
    // Only who gives the code as it is stored may set the flag.
    let overrules_given_flag = given.is_some() && !regions.context.is_raw();
    if !code_is_now_plain && !overrules_given_flag {
        return Ok(given);
    }
    let Some(old) = regions.exheader()? else { return Ok(given) };
    let is_compressed = old.flags().compressed_code() && !code_is_now_plain;
    Ok(Some(given.unwrap_or(old).with_compressed_code(is_compressed)))
}
