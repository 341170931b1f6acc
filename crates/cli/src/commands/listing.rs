//! What `info` and `verify` share: the verdict on an image, and the table of a collection.

use crate::session::Session;
use crate::table::Table;
use crate::text::{self, BAD, BOLD, DIM, GOOD, PLAIN, WARN};
use anstyle::Style;
use karuta::jobs::{Inventory, Line};
use karuta::meta::TitleKind;
use karuta::tree::Title;
use karuta::{Error, ErrorKind, Heap, OpenOptions, Shelf, Verdict};
use std::path::PathBuf;

pub(super) fn style_of(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Intact | Verdict::Readable => GOOD,
        Verdict::Damaged | Verdict::NotSigned | Verdict::NotRead => BAD,
        _ => WARN,
    }
}

fn kind_text(kind: TitleKind) -> &'static str {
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

/// The images that `paths` name, or that lie under them.
pub(super) fn shelf(
    session: &mut Session,
    paths: &[PathBuf],
    is_recursive: bool,
    options: &OpenOptions,
) -> Shelf {
    let gather = if is_recursive { Shelf::find } else { Shelf::of };
    let shelf = gather(&Heap::disk(), paths, options);
    tell_of(session, &shelf);
    shelf
}

/// Tells what the search has met beside the images.
pub(super) fn tell_of(session: &mut Session, shelf: &Shelf) {
    shelf.errors().iter().for_each(|error| session.console.error(error));
    shelf.notes().iter().for_each(|note| session.console.note(note));
}

pub(super) fn no_image_error(paths: &[PathBuf]) -> Error {
    let error = Error::new(ErrorKind::NotFound, "no image was found");
    error.at(paths[0].display()).with_hint("name another folder")
}

/// Says why a file is passed over, which changes no status.
pub(super) fn pass_over(session: &mut Session, error: &Error) {
    let file = error.location().unwrap_or_default();
    session.console.note(&format!("{file}: passed over, since {}", error.message()));
}

/// What a title is, in a word.
pub(super) fn kind_of(title: &Title) -> Option<&'static str> {
    if title.is_homebrew() { Some("homebrew") } else { title.kind().map(kind_text) }
}

pub(super) fn id_text(title: &Title) -> String {
    if title.is_homebrew() { String::new() } else { title.id().to_string() }
}

pub(super) fn table(inventory: &Inventory) -> String {
    let lines = inventory.lines();
    if lines.is_empty() {
        return String::new();
    }
    let has_room = text::terminal_width().is_none_or(|width| width >= 110);
    let has_remarks = lines.iter().any(|line| !line.remarks().is_empty());
    let is_shown =
        |(column, _): &(usize, _)| (*column != 6 || has_remarks) && (*column != 7 || has_room);
    let mut table = Table::new(if has_remarks { &[7, 0] } else { &[6, 0] }).right(4);
    let headings = ["Title", "ID", "Version", "Kind", "Size", "Verdict", "Remark", "File"]
        .map(|it| (BOLD, it.into()));
    for line in [headings].into_iter().chain(lines.iter().map(cells)) {
        table.row(line.into_iter().enumerate().filter(is_shown).map(|(_, cell)| cell));
    }
    table.render()
}

fn cells(line: &Line) -> [(Style, String); 8] {
    let title = line.title();
    let path = line.path();
    let file_name = path.file_name().unwrap_or_default().to_string_lossy();
    let indent = if line.is_under_game() { "  " } else { "" };
    let kind = [line.format().map(|it| it.to_string()), title.and_then(kind_of).map(String::from)];
    [
        (PLAIN, format!("{indent}{}", title.and_then(Title::name).unwrap_or(&file_name))),
        (PLAIN, title.map(id_text).unwrap_or_default()),
        (PLAIN, title.and_then(version_text).unwrap_or_default()),
        (PLAIN, kind.into_iter().flatten().collect::<Vec<String>>().join(" ")),
        (PLAIN, line.size().map(text::size).unwrap_or_default()),
        (style_of(line.verdict()), line.verdict().to_string()),
        (PLAIN, Vec::from_iter(line.remarks().iter().map(ToString::to_string)).join(", ")),
        (DIM, path.display().to_string()),
    ]
}
