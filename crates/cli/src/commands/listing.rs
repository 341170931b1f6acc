//! What `info` and `verify` share: the verdict on an image, and the table of a collection.

use crate::session::Session;
use crate::table::Table;
use crate::text::{self, BAD, BOLD, DIM, GOOD, PLAIN, WARN};
use anstyle::Style;
use karuta_io::{Error, Result};
use karuta_jobs::{Collection, Likeness, Shelved, shelve};
use karuta_meta::TitleKind;
use karuta_tree::{Format, Node, Title};
use serde_json::{Value as Json, json};
use std::path::{Path, PathBuf};

/// One image, as far as it is known.
pub(super) struct Row {
    file: PathBuf,
    format: Option<Format>,
    size: Option<u64>,
    titles: Vec<Title>,
    status: u8,
    pub(super) verdict: (Style, &'static str),
    pub(super) is_listed: bool,
    likeness: Likeness,
}

impl Row {
    /// `sound` is the verdict if there is no fault.
    pub(super) fn new(
        file: &Path,
        node: Option<&Node>,
        gravest: Option<&Error>,
        sound: &'static str,
    ) -> Self {
        let verdict = match gravest.map(|error| error.kind().verdict()) {
            None => (if sound == "partly checked" { WARN } else { GOOD }, sound),
            Some(word @ ("damaged" | "not signed" | "not read")) => (BAD, word),
            Some(word) => (WARN, word),
        };
        Self {
            file: file.into(),
            format: node.and_then(|it| it.format().ok()),
            size: node.and_then(Node::size),
            titles: node.and_then(|it| it.titles().ok()).unwrap_or_default(),
            status: gravest.map_or(0, |error| error.kind().exit_status()),
            verdict,
            is_listed: false,
            likeness: Likeness::Original,
        }
    }

    /// The fields that both commands' JSON starts with, and then `more`.
    pub(super) fn json(&self, more: Json) -> Json {
        let mut json = json!({
            "file": self.file.display().to_string(),
            "format": self.format.map(|it| it.to_string()),
            "size": self.size,
            "verdict": self.verdict.1.replace(' ', "_"),
            "status": self.status,
            "titles": Json::from_iter(self.titles.iter().map(crate::json::of)),
        });
        if let (Some(fields), Json::Object(more)) = (json.as_object_mut(), more) {
            fields.extend(more);
        }
        json
    }
}

pub(super) fn kind_text(kind: TitleKind) -> &'static str {
    match kind {
        TitleKind::Application => "game",
        TitleKind::Patch | TitleKind::DataPatch => "update",
        TitleKind::AddOnContent => "add-on",
        TitleKind::Delta => "delta",
        _ => "system",
    }
}

pub(super) fn version_text(title: &Title) -> Option<String> {
    title
        .display_version()
        .filter(|it| !it.is_empty())
        .map(String::from)
        .or(title.version().map(|it| format!("v{it}")))
}

/// Tells what the search has met beside the images.
pub(super) fn tell_of(session: &mut Session, collection: &Collection) {
    collection.errors().iter().for_each(|error| session.console.error(error));
    for path in collection.suspects() {
        session
            .console
            .note(&format!("{}: passed over, since it is text and no image", path.display()));
    }
    collection.notes().iter().for_each(|note| session.console.note(note));
}

/// A line for each title, with updates and add-ons under their game. The images without a title come last.
/// `rows` are those of the collection's images, in their order.
pub(super) fn table(
    session: &Session,
    collection: &Collection,
    mut rows: Vec<Row>,
) -> Result<String> {
    if rows.is_empty() {
        return Ok(String::new());
    }
    let likenesses = session.work("Comparing", |job| collection.likenesses(job))?;
    for (row, likeness) in rows.iter_mut().zip(likenesses) {
        row.likeness = likeness;
    }
    // The one to keep stands above its copies.
    rows.sort_by_key(|row| (row.likeness != Likeness::Original, row.status != 0));
    let (owners, titles): (Vec<_>, Vec<_>) =
        rows.iter().flat_map(|row| row.titles.iter().map(move |title| (row, title))).unzip();
    let mut lines: Vec<_> = shelve(&titles)
        .iter()
        .map(|it| cells(owners[it.index], Some((titles[it.index], it))))
        .collect();
    lines.extend(rows.iter().filter(|row| row.titles.is_empty()).map(|row| cells(row, None)));

    let has_room = text::terminal_width().is_none_or(|width| width >= 110);
    let has_remarks = lines.iter().any(|line| !line[6].1.is_empty());
    let is_shown =
        |(column, _): &(usize, _)| (*column != 6 || has_remarks) && (*column != 7 || has_room);
    let mut table = Table::new(if has_remarks { &[7, 0] } else { &[6, 0] }).right(4);
    let headings = ["Title", "ID", "Version", "Kind", "Size", "Verdict", "Remark", "File"]
        .map(|it| (BOLD, it.into()));
    for line in [headings].into_iter().chain(lines) {
        table.row(line.into_iter().enumerate().filter(is_shown).map(|(_, cell)| cell));
    }
    Ok(table.render())
}

fn cells(row: &Row, shelved: Option<(&Title, &Shelved)>) -> [(Style, String); 8] {
    let (title, place) = shelved.unzip();
    let file_name = row.file.file_name().unwrap_or_default().to_string_lossy();
    let indent = if place.is_some_and(|it| it.is_under_game) { "  " } else { "" };
    let kind = [
        row.format.map(|it| it.to_string()),
        title.and_then(Title::kind).map(|it| kind_text(it).into()),
    ];
    let remarks = [
        (row.is_listed, "listed"),
        (row.likeness == Likeness::Duplicate, "duplicate"),
        (row.likeness == Likeness::SameFile, "same file"),
        (row.likeness == Likeness::Variant, "variant"),
        (place.is_some_and(|it| it.is_superseded), "superseded"),
        (place.is_some_and(|it| it.lacks_game), "game absent"),
    ];
    [
        (PLAIN, format!("{indent}{}", title.and_then(Title::name).unwrap_or(&file_name))),
        (PLAIN, title.map(|it| it.id().to_string()).unwrap_or_default()),
        (PLAIN, title.and_then(version_text).unwrap_or_default()),
        (PLAIN, kind.into_iter().flatten().collect::<Vec<String>>().join(" ")),
        (PLAIN, row.size.map(text::size).unwrap_or_default()),
        (row.verdict.0, row.verdict.1.into()),
        (
            PLAIN,
            Vec::from_iter(
                remarks.into_iter().filter(|(holds, _)| *holds).map(|(_, remark)| remark),
            )
            .join(", "),
        ),
        (DIM, row.file.display().to_string()),
    ]
}
