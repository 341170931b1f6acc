//! An NCA that lies in no package, but may lie among the files of one.

use super::{verify, whole_hash};
use crate::titles::{of_files, package_options};
use karuta_io::{Heap, Result, Source, error};
use karuta_layout::ContentId;
use karuta_meta::ContentKind;
use karuta_nca::ContentType;
use karuta_title::Content;
use karuta_title::internal::{
    CnmtFile, StoredNca, folder_around, is_content_name, loose_files, open_loose, tickets_beside,
};
use karuta_vfs::internal::WholeHash;
use karuta_vfs::{Context, Outcome, Verifier};
use std::path::Path;

/// Opens it with the ticket beside it, if it needs one.
pub(super) fn open(file: &Source, context: &Context) -> Result<Content> {
    let options = package_options(context);
    let id = ContentId::of_file_name(context.file_name());
    let content = of_files(&options, []).open_outsider(id, file)?;
    let (Some((heap, path)), Some(rights_id)) =
        (context.path(), content.nca().header().rights_id())
    else {
        return Ok(content);
    };
    let tickets = tickets_beside(heap, path, rights_id)?;
    for ticket in &tickets {
        context.depends_on(&folder_around(path).join(&ticket.name));
    }
    of_files(&options, tickets.into_iter().map(|ticket| (ticket.name, ticket.data)))
        .open_outsider(id, file)
}

/// Also holds it against its name, and in an audit a Meta NCA against its folder.
pub(super) fn verify(content: &Content, context: &Context, out: &mut Verifier<'_>) -> Result<()> {
    // Decrypting changes every byte, and hactool keeps the name.
    match whole_hash::in_own_name(context).filter(|_| !content.nca().is_plaintext()) {
        Some(expected) => {
            let opened = content.clone();
            let expected =
                whole_hash::minding_converters(expected, context.file_name(), context, move || {
                    Ok(opened.clone())
                });
            out.content(&content.stored().bytes, expected, |out, bytes| {
                verify::verify(&content.read_through(bytes)?, context, out)
            });
        }
        None => verify::verify(content, context, out)?,
    }
    let is_meta = content.nca().header().content_type() == ContentType::Meta;
    if let Some((heap, path)) = context.path()
        && context.is_audit()
        && is_meta
        && !out.has_failed()
    {
        verify_neighbours(content, heap, path, context, out)?;
    }
    Ok(())
}

fn verify_neighbours(
    meta: &Content,
    heap: &Heap,
    path: &Path,
    context: &Context,
    out: &mut Verifier<'_>,
) -> Result<()> {
    let mut neighbours = loose_files(heap, folder_around(path))?;
    neighbours.retain(|name, _| is_content_name(name));
    let size_of = |path: &Path| -> Result<u64> {
        Ok(StoredNca::open(&open_loose(heap, path)?, context.spill())?.bytes.size())
    };
    for record in CnmtFile::read(meta.nca())?.cnmt.contents() {
        let (id, kind) = (record.id(), record.kind());
        // Under its ID it is held against that when its own turn comes.
        if kind == ContentKind::DeltaFragment
            || neighbours.keys().any(|name| ContentId::of_file_name(name) == Some(id))
        {
            continue;
        }
        let mut renamed =
            neighbours.iter().filter(|(name, _)| ContentId::of_file_name(name).is_none());
        match renamed.find(|(_, path)| size_of(path).is_ok_and(|size| size == record.size())) {
            Some((name, path)) => out.child(name, |out| {
                let bytes = StoredNca::open(&open_loose(heap, path)?, context.spill())?.bytes;
                out.content(&bytes, WholeHash::listed(record.hash()), |_, _| Ok(()));
                Ok(())
            }),
            None => {
                let error = error!(
                    Damaged,
                    "the {kind:?} NCA {id}.nca is listed in it, but is missing from its folder"
                );
                out.record("listed contents", Outcome::Failed(error));
            }
        }
    }
    Ok(())
}
