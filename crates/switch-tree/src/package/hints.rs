//! The titles of a package, as far as they can be told with no key.

use super::cnmt_xml;
use crate::table::Table;
use karuta_io::internal::{attempt, decode_text, has_extension};
use karuta_io::{Result, Source, limits};
use karuta_layout::TitleId;
use karuta_meta::TitleKind;
use karuta_ticket::SwitchTicket;
use karuta_vfs::Title;

pub(super) fn titles(table: &Table) -> Result<Vec<Title>> {
    let mut titles = Vec::new();
    for entry in table.entries() {
        let title = if entry.name().to_ascii_lowercase().ends_with(".cnmt.xml") {
            attempt(of_xml(&entry.data()))?.flatten()
        } else if has_extension(entry.name(), "tik") {
            let ticket = attempt(SwitchTicket::open(entry.data()))?;
            ticket.and_then(|it| it.body().rights_id()).map(|rights| of_id(rights.title_id(), None))
        } else {
            None
        };
        titles.extend(title);
    }
    // Of two for one title, that of the XML has a version, and stays.
    titles.sort_by_key(|title| (title.id(), title.version().is_none()));
    titles.dedup_by_key(|title| title.id());
    Ok(titles)
}

fn of_xml(file: &Source) -> Result<Option<Title>> {
    let bytes = file.read_vec(0, limits::METADATA_BYTES.check(file.size())?)?;
    let xml = cnmt_xml::without_contents(&decode_text(&bytes));
    let text_of = |tag| cnmt_xml::text_of(&xml, tag);
    let id = text_of("Id").and_then(|id| id.trim_start_matches("0x").parse::<TitleId>().ok());
    let mut kinds = (0..=u8::MAX).map(TitleKind::from);
    let kind = kinds.find(|kind| Some(format!("{kind:?}").as_str()) == text_of("Type"));
    let mut title = id.map(|id| of_id(id, kind));
    if let (Some(title), Some(Ok(version))) = (&mut title, text_of("Version").map(str::parse)) {
        title.set_version(version);
    }
    Ok(title)
}

/// Without a `kind`, the ID tells it.
fn of_id(id: TitleId, kind: Option<TitleKind>) -> Title {
    let is_add_on = id.add_on_base() < id.game();
    let kind = kind.unwrap_or(match (is_add_on, id == id.original().update()) {
        (true, true) => TitleKind::DataPatch,
        (true, false) => TitleKind::AddOnContent,
        (false, true) => TitleKind::Patch,
        (false, false) => TitleKind::Application,
    });
    let is_update = matches!(kind, TitleKind::Patch | TitleKind::DataPatch);
    let mut title = Title::new(id);
    title.set_kind(kind, is_update.then(|| id.original()));
    title
}
