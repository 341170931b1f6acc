//! What `info` and `verify` share: the verdict on an image, and the table of a collection.

use crate::session::Session;
use crate::table::Table;
use crate::text::{self, BAD, BOLD, DIM, GOOD, PLAIN, WARN};
use anstyle::Style;
use karuta_io::{Error, ErrorKind};
use karuta_jobs::Collection;
use karuta_meta::TitleKind;
use karuta_tree::{Format, Node, OpenOptions, Title};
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
}

impl Row {
    /// `sound` is the verdict if there is no fault.
    pub(super) fn new(
        file: &Path,
        node: Option<&Node>,
        gravest: Option<&Error>,
        sound: &'static str,
    ) -> Self {
        let verdict =
            gravest.map_or((if sound == "partly checked" { WARN } else { GOOD }, sound), |error| {
                match error.kind() {
                    ErrorKind::Damaged | ErrorKind::LimitExceeded => (BAD, "damaged"),
                    ErrorKind::Altered => (WARN, "altered"),
                    ErrorKind::NotListed => (WARN, "not listed"),
                    ErrorKind::NotSigned => (BAD, "not signed"),
                    ErrorKind::MissingKey => (WARN, "key missing"),
                    ErrorKind::WrongKey | ErrorKind::BadKeyFile => (WARN, "key wrong"),
                    ErrorKind::WrongBase => (WARN, "wrong base"),
                    ErrorKind::UnknownFormat => (WARN, "unknown format"),
                    _ => (BAD, "not read"),
                }
            });
        Self {
            file: file.into(),
            format: node.and_then(|it| it.format().ok()),
            size: node.and_then(Node::size),
            titles: node.and_then(|it| it.titles().ok()).unwrap_or_default(),
            status: gravest.map_or(0, |error| error.kind().exit_status()),
            verdict,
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

pub(super) fn find(session: &mut Session, paths: &[PathBuf], options: &OpenOptions) -> Collection {
    let collection = Collection::find(paths, options);
    collection.errors().iter().for_each(|error| session.console.error(error));
    for path in collection.suspects() {
        session
            .console
            .note(&format!("{}: passed over, since it is text and no image", path.display()));
    }
    collection.notes().iter().for_each(|note| session.console.note(note));
    collection
}

/// A line for each title.
pub(super) fn table(rows: &[Row]) -> String {
    let has_room = text::terminal_width().is_none_or(|width| width >= 110);
    let (mut table, columns) = (Table::new(&[6, 0]).right(4), if has_room { 7 } else { 6 });
    table.row(
        ["Title", "ID", "Version", "Kind", "Size", "Verdict", "File"]
            .map(|it| (BOLD, it.into()))
            .into_iter()
            .take(columns),
    );
    for row in rows {
        let file_name = row.file.file_name().unwrap_or_default().to_string_lossy();
        for title in row.titles.iter().map(Some).chain(row.titles.is_empty().then_some(None)) {
            let kind = [
                row.format.map(|it| it.to_string()),
                title.and_then(Title::kind).map(|it| kind_text(it).into()),
            ];
            let cells = [
                (PLAIN, title.and_then(Title::name).unwrap_or(&file_name).into()),
                (PLAIN, title.map(|it| it.id().to_string()).unwrap_or_default()),
                (PLAIN, title.and_then(version_text).unwrap_or_default()),
                (PLAIN, kind.into_iter().flatten().collect::<Vec<String>>().join(" ")),
                (PLAIN, row.size.map(text::size).unwrap_or_default()),
                (row.verdict.0, row.verdict.1.into()),
                (DIM, row.file.display().to_string()),
            ];
            table.row(cells.into_iter().take(columns));
        }
    }
    if rows.is_empty() { String::new() } else { table.render() }
}
