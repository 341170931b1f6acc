//! A CIA with changed contents.

use super::contents::{Contents, content_name};
use karuta_io::{Assembler, Result, Source, ensure};
use karuta_ncch::Ncch;
use karuta_ticket::TmdContent;
use karuta_vfs::Folder;
use karuta_vfs::internal::{
    Cbc, Edits, HashedContent, NewContent, OldContent, Repacker, Replacement, WholeHash,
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
    for Replacement { part, data } in edits.into_replacements(part_named)? {
        match part {
            Changeable::Content(record) => {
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
    if contents.context.is_checked() && repacker.checks_old_contents() {
        let expected = WholeHash::Listed(*record.hash());
        old = Some(OldContent { data: cia.content(index)?, expected });
    }
    let cipher = cia.cipher_of(index)?.map(|(key, iv)| Cbc { key, iv });
    repacker.break_signatures();
    repacker.hash(NewContent::new(data, old, cipher))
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
