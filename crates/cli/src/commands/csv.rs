//! An inventory for a spreadsheet.

use super::listing::{id_text, kind_of};
use crate::text;
use karuta::jobs::{Inventory, Line};
use karuta::tree::Title;

const HEADER: [&str; 12] = [
    "file",
    "member",
    "id",
    "name",
    "kind",
    "version",
    "display_version",
    "publisher",
    "format",
    "size",
    "verdict",
    "remark",
];

/// Without it, Excel reads the file in the system's old code page.
const BYTE_ORDER_MARK: &str = "\u{FEFF}";

pub(super) fn table(inventory: &Inventory) -> String {
    const IN_MEMORY: &str = "text can be written to memory";
    let mut writer =
        csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
    writer.write_record(HEADER).expect(IN_MEMORY);
    for line in inventory.lines() {
        writer.write_record(cells(line)).expect(IN_MEMORY);
    }
    let bytes = writer.into_inner().expect(IN_MEMORY);
    [BYTE_ORDER_MARK, &String::from_utf8_lossy(&bytes)].concat()
}

fn cells(line: &Line) -> [String; HEADER.len()] {
    let title = line.title();
    let words = |get: fn(&Title) -> Option<&str>| as_text(title.and_then(get).unwrap_or_default());
    let number = |number: Option<u64>| number.map(|it| it.to_string()).unwrap_or_default();
    [
        as_text(&line.file().display().to_string()),
        as_text(line.member().unwrap_or_default()),
        as_text(&title.map(id_text).unwrap_or_default()),
        words(Title::name),
        title.and_then(kind_of).unwrap_or_default().into(),
        number(title.and_then(Title::version).map(u64::from)),
        words(Title::display_version),
        words(Title::publisher),
        line.format().map(|it| it.to_string()).unwrap_or_default(),
        number(line.size()),
        line.verdict().to_string(),
        Vec::from_iter(line.remarks().iter().map(ToString::to_string)).join(", "),
    ]
}

/// With a `'` before what a spreadsheet would take for a formula, a number or a date.
fn as_text(words: &str) -> String {
    const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    let words = text::escape(words);
    let is_formula = |cell: &str| cell.trim_start_matches([' ', '"']).starts_with(FORMULA_STARTS);
    let is_of_number = |letter: char| letter.is_ascii_digit() || " .,:/-+%eE".contains(letter);
    let is_number =
        words.starts_with(|it: char| it.is_ascii_digit()) && words.chars().all(is_of_number);
    // In much of Europe, a spreadsheet starts a new cell at each semicolon.
    let guard = |(index, cell): (usize, &str)| {
        let mark = if is_formula(cell) || index == 0 && is_number { "'" } else { "" };
        format!("{mark}{cell}")
    };
    Vec::from_iter(words.split(';').enumerate().map(guard)).join(";")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_cell_is_taken_for_anything_but_text() {
        let given =
            ["=1+1", " @A1", "a;=B2", "1942", "0004000000e12300", "1.10", "1080 Ski", "かるた", ""];
        let wanted = [
            "'=1+1",
            "' @A1",
            "a;'=B2",
            "'1942",
            "'0004000000e12300",
            "'1.10",
            "1080 Ski",
            "かるた",
            "",
        ];
        assert_eq!(given.map(as_text), wanted);
    }
}
