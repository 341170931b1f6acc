//! A game with its update built in, as one NSP.

use super::members::Members;
use crate::plain::fates_of;
use karuta_crypto::Digest;
use karuta_io::internal::lock;
use karuta_io::{Advice, Remedy, Result, Source, error};
use karuta_layout::ContentId;
use karuta_meta::{Cnmt, ContentRecord};
use karuta_nca::Role;
use karuta_pfs0::Pfs0Builder;
use karuta_title::Content;
use karuta_title::internal::Updated;
use karuta_vfs::internal::{Edits, NewContent, Repacker, Update};

/// `edits` have the NCAs that were changed, which are flattened already.
pub(super) fn flatten(
    members: &Members,
    edits: Edits,
    repacker: &mut Repacker<'_>,
) -> Result<Source> {
    let Updated { mut cnmt, meta, contents, .. } =
        members.package().updated(members.context.title())?;
    let mut fates = fates_of(edits)?;
    let mut nsp = Pfs0Builder::new();
    for (record, content) in contents {
        let header = content.nca().header();
        if header.rights_id().is_some() {
            // The title key moves into the key area.
            members
                .context
                .keys()
                .key_area_key(header.key_area_encryption_key_index(), header.key_generation())?;
        }
        let edited = fates
            .extract_if(.., |name, fate| {
                fate.is_some() && ContentId::of_file_name(name) == Some(record.id())
            })
            .next();
        let changed = match edited {
            Some((_, file)) => file.map(|file| file.data),
            None => made_whole(members, &record, &content, repacker)?,
        };
        let (bytes, hash) = match changed {
            Some(bytes) => hashed(bytes, repacker)?,
            None => (content.stored().bytes.clone(), *record.hash()),
        };
        cnmt.push_content(record.kind(), record.id_offset(), &hash, bytes.size())?;
        nsp.insert(&format!("{}.nca", ContentId::of_hash(&hash)), bytes);
    }
    if let Some(name) = fates.keys().next() {
        let error = error!(
            InvalidInput,
            "{name} is no part of the updated game, so its change would be lost"
        );
        return Err(error.with_hint("a game's files lie under `romfs` and `exefs`"));
    }

    let id = cnmt.header().title_id();
    for other in members.package().title_list()?.titles() {
        if other.id() != id && other.cnmt().base_id() != Some(id) {
            let title = other.id();
            let lead = format!("the title {title} is left out: ");
            repacker.note(Advice::new(lead, [Remedy::TakeTitleOut { title }]));
        }
    }
    let meta = meta_nca(&meta, &cnmt, repacker)?;
    let (meta, hash) = hashed(meta, repacker)?;
    repacker.break_signatures();
    nsp.insert(&format!("{}.cnmt.nca", ContentId::of_hash(&hash)), meta).build()
}

/// The content without its need for a base or a ticket, or nothing if it has none.
fn made_whole(
    members: &Members,
    record: &ContentRecord,
    content: &Content,
    repacker: &mut Repacker<'_>,
) -> Result<Option<Source>> {
    let header = content.nca().header();
    let has_update_id = content.is_of_an_update()? && header.program_id() != content.base_id();
    if !content.is_patch() && header.rights_id().is_none() && !has_update_id {
        return Ok(None);
    }
    if let Some(known) = lock(&members.flattened).get(&record.id()) {
        return Ok(Some(known.clone()));
    }
    let whole = members.folder_of(content.clone())?.flatten(Edits::default(), repacker)?;
    lock(&members.flattened).insert(record.id(), whole.clone());
    Ok(Some(whole))
}

fn hashed(nca: Source, repacker: &mut Repacker<'_>) -> Result<(Source, Digest)> {
    let content = repacker.hash(NewContent::new(nca, None, None))?;
    Ok((content.stored, content.hash))
}

fn meta_nca(template: &Content, cnmt: &Cnmt, repacker: &Repacker<'_>) -> Result<Source> {
    let (kind, id) = (cnmt.header().kind(), cnmt.header().title_id());
    let name = format!("{kind:?}_{:016x}.cnmt", id.get());
    let files = Pfs0Builder::new().insert(&name, cnmt.to_source()).build()?;
    let section = template.nca().section_for(Role::Partition)?;
    template.nca().edit()?.replace(section.index(), files).program_id(id).build(repacker.runner())
}
