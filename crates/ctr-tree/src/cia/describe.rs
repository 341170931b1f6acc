//! The description of a CIA.

use super::contents::{Contents, content_name};
use crate::ncch::QUOTED;
use karuta_cia::{Cia, Part};
use karuta_io::Result;
use karuta_layout::{Record, Value};
use karuta_ticket::{Chain, TmdContent};
use karuta_vfs::{Describer, Folder};

/// An add-on has hundreds of contents, of which the first few say all.
const MOST_DESCRIBED: usize = 16;

pub(super) fn describe(contents: &Contents, out: &mut Describer) -> Result<()> {
    let cia = &contents.cia;
    out.detail("cia", cia.header());
    out.or_report(cia.ensure_whole());
    let meta = out.or_report(meta_fields(cia)).flatten();
    out.detail("meta", meta);
    let ticket =
        if contents.is_loose_without_ticket() { None } else { out.or_report(cia.ticket()) };
    let certificates = out.or_report(Chain::open(cia.part(Part::Certificates)));
    out.detail("ticket", ticket.as_ref().map(|ticket| ticket.body()));
    out.detail("certificates", certificates);
    out.detail("tmd", cia.tmd()?);

    let mut is_encrypted = false;
    for record in cia.contents().take(MOST_DESCRIBED) {
        is_encrypted |= cia.is_under_title_key(record.index())?;
    }
    let layer = match &ticket {
        Some(ticket) if is_encrypted => format!("under common{}", ticket.body().common_key_index()),
        None if is_encrypted => "under a ticket that is not there".into(),
        _ => "none".into(),
    };
    out.summary("title_key_layer", layer);
    if is_encrypted
        && contents.context.shows_keys()
        && let Some(key) = out.or_report(cia.title_key())
    {
        out.summary("title_key", key.expose()).detail("title_key", key.expose());
    }

    let mut details = Vec::new();
    for index in cia.contents().map(TmdContent::index).take(MOST_DESCRIBED) {
        let described = out.child(&content_name(index), |out| match contents.ncch_at(index)? {
            Some(ncch) => ncch.describe(out),
            None => Ok(()),
        });
        if details.is_empty() {
            out.quote(&described, QUOTED);
        }
        details.push(described.details);
    }
    out.summary("contents", Value::from_iter(cia.contents().map(row)));
    out.detail("contents", Value::from_iter(details));
    Ok(())
}

fn meta_fields(cia: &Cia) -> Result<Option<Record>> {
    let (Some(dependencies), Some(core_version)) = (cia.dependencies()?, cia.core_version()?)
    else {
        return Ok(None);
    };
    let fields = Record::new().with("dependencies", Value::from_iter(dependencies));
    Ok(Some(fields.with("core_version", core_version)))
}

fn row(record: &TmdContent) -> Record {
    Record::new()
        .with("name", content_name(record.index()))
        .with("size", Value::Size(record.size()))
}
