//! A CIA with changed contents.

use super::contents::{Contents, META_ICON_OFFSET, content_name};
use karuta_cia::{CiaBuilder, Part};
use karuta_io::internal::{attempt, to_u32};
use karuta_io::{Assembler, Result, Source, ensure};
use karuta_ncch::Ncch;
use karuta_ticket::TmdContent;
use karuta_vfs::internal::{
    Cbc, Edits, HashedContent, Image, NewContent, OldContent, Repacker, Replacement, WholeHash,
};

/// What a CIA can have new bytes for.
enum Changeable<'a> {
    Content(&'a TmdContent),
    Certificates,
    Meta,
}

pub(super) fn repack(
    contents: &Contents,
    edits: Edits,
    repacker: &mut Repacker<'_>,
) -> Result<Source> {
    let part_named = |name: &str| match name {
        "certs.bin" => Some(Changeable::Certificates),
        "meta.bin" => Some(Changeable::Meta),
        _ => contents.record_named(name).map(Changeable::Content),
    };
    let mut builder = contents.cia.edit()?;
    let mut replacements = edits.into_replacements(part_named)?;
    // A meta section that the user gives wins over one that follows the program.
    replacements.sort_by_key(|replacement| matches!(replacement.part, Changeable::Meta));
    for Replacement { part, data } in replacements {
        match part {
            Changeable::Content(record) => {
                if record.index() == contents.main_index()? {
                    follow_program(contents, &data, &mut builder)?;
                }
                let new = new_content(contents, record, data, repacker)
                    .map_err(|error| error.within(content_name(record.index())))?;
                builder.stored_content(record.index(), new.stored, new.hash)
            }
            Changeable::Certificates => builder.certificates(data),
            Changeable::Meta => builder.meta(data),
        };
    }
    builder.build(repacker.runner())
}

/// Renews what the package repeats of its program: the size of the save data, and in the meta section
/// the dependencies and the icon. A program that cannot be read leaves those alone.
fn follow_program(contents: &Contents, new: &Source, builder: &mut CiaBuilder) -> Result<()> {
    const DEPENDENCIES_OFFSET: u64 = 0x40;
    const DEPENDENCIES_SIZE: u64 = 0x180;
    let (Some(Some(old)), Some(Some(new))) =
        (attempt(contents.ncch_at(contents.main_index()?))?, attempt(contents.ncch(new))?)
    else {
        return Ok(());
    };
    let mut meta = contents.cia.part(Part::Meta);
    if let (Some(Some(old)), Some(Some(new))) = (attempt(old.exheader())?, attempt(new.exheader())?)
    {
        if old.save_data_size() != new.save_data_size() {
            builder.save_data_size(to_u32(new.save_data_size(), "the save data")?);
        }
        let [old, new] =
            [old, new].map(|it| it.to_source().slice(DEPENDENCIES_OFFSET, DEPENDENCIES_SIZE));
        meta = with_copy_renewed(meta, 0, &old, new)?;
    }
    if let (Some(Some(old)), Some(Some(new))) = (attempt(old.smdh())?, attempt(new.smdh())?) {
        meta = with_copy_renewed(meta, META_ICON_OFFSET, &old.to_source(), new.to_source())?;
    }
    builder.meta(meta);
    Ok(())
}

/// `meta` with `new` at `offset`, if it has `old` there.
fn with_copy_renewed(meta: Source, offset: u64, old: &Source, new: Source) -> Result<Source> {
    Ok(if meta.holds_at(offset, &old.to_vec()?)? { meta.overlaid(offset, new) } else { meta })
}

/// What to store in the place of a content, and its hash for the TMD.
fn new_content(
    contents: &Contents,
    record: &TmdContent,
    mut data: Source,
    repacker: &mut Repacker<'_>,
) -> Result<HashedContent> {
    const CIPHER_BLOCK: u64 = 16;
    let (cia, index) = (&contents.cia, record.index());
    ensure!(
        contents.is_dsi()? || Ncch::detect(&data)?,
        InvalidInput,
        "what is to take its place is no NCCH"
    );
    if !data.size().is_multiple_of(CIPHER_BLOCK) {
        data = Assembler::new().push(data).align(CIPHER_BLOCK).finish();
    }
    let mut old = None;
    if contents.context.is_checked() {
        let expected = WholeHash::listed(record.hash());
        old = Some(OldContent { data: cia.content(index)?, expected });
    }
    let cipher = cia.cipher_of(index)?.map(|(key, iv)| Cbc { key, iv });
    repacker.break_signatures();
    repacker.hash(NewContent::new(data, old, cipher))
}

pub(super) fn is_encrypted(contents: &Contents) -> Result<bool> {
    // What keeps it from being rebuilt keeps it from being decrypted.
    contents.cia.edit()?;
    let mut is_encrypted = false;
    for record in contents.cia.contents() {
        is_encrypted |= record.flags().encrypted();
        let Some(ncch) = contents.ncch_at(record.index())? else { continue };
        is_encrypted |=
            ncch.is_encrypted().map_err(|error| error.within(content_name(record.index())))?;
    }
    Ok(is_encrypted)
}

pub(super) fn decrypt(contents: &Contents, repacker: &mut Repacker<'_>) -> Result<Option<Source>> {
    let mut builder = contents.cia.edit()?;
    let mut is_changed = false;
    for record in contents.cia.contents() {
        is_changed |= record.flags().encrypted();
        let Some(ncch) = contents.ncch_at(record.index())? else { continue };
        let plain = ncch.decrypt(repacker);
        if let Some(plain) = plain.map_err(|error| error.within(content_name(record.index())))? {
            builder.content(record.index(), plain);
            is_changed = true;
        }
    }
    if !is_changed {
        return Ok(None);
    }
    repacker.break_signatures();
    builder.unencrypted().build(repacker.runner()).map(Some)
}
