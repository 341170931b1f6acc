//! Text for people. All that comes from an image passes through [`escape`] or [`paint`].

use crate::table::Table;
use anstyle::{AnsiColor, Style};
use karuta_layout::{Record, Value};
use std::fmt::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub(crate) const PLAIN: Style = Style::new();
pub(crate) const BOLD: Style = Style::new().bold();
pub(crate) const DIM: Style = Style::new().dimmed();
pub(crate) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(crate) const WARN: Style = AnsiColor::Yellow.on_default().bold();
pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();

static COLOUR: AtomicBool = AtomicBool::new(false);

pub(crate) fn use_colour(colour: bool) {
    COLOUR.store(colour, Relaxed);
}

pub(crate) fn terminal_width() -> Option<usize> {
    terminal_size::terminal_size_of(std::io::stdout()).map(|(width, _)| width.0.into())
}

/// Whether a terminal would act on it: a control code, or a mark that turns the direction of text.
pub(crate) fn is_unsafe(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

pub(crate) fn escape(text: &str) -> String {
    text.chars().fold(String::with_capacity(text.len()), |mut safe, character| {
        if is_unsafe(character) {
            safe.extend(character.escape_default())
        } else {
            safe.push(character)
        }
        safe
    })
}

pub(crate) fn paint(style: Style, text: &str) -> String {
    if COLOUR.load(Relaxed) { format!("{style}{}{style:#}", escape(text)) } else { escape(text) }
}

pub(crate) fn size(bytes: u64) -> String {
    let units = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    match bytes.checked_ilog(1024).unwrap_or(0) {
        0 => format!("{bytes} B"),
        power => format!(
            "{:.1} {}",
            bytes as f64 / 1024f64.powi(power as i32),
            units[power as usize - 1]
        ),
    }
}

pub(crate) fn count(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A value on one line, not yet escaped.
pub(crate) fn scalar(value: &Value) -> String {
    match value {
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.into(),
        Value::Number(number @ ..256) => number.to_string(),
        Value::Number(number) => format!("{number} ({number:#x})"),
        Value::Size(bytes) => size(*bytes),
        Value::Text(text) => text.clone(),
        Value::Bytes(bytes) if bytes.len() > 32 && bytes.iter().all(|byte| *byte == bytes[0]) => {
            format!("{} times {:02x}", bytes.len(), bytes[0])
        }
        Value::Bytes(bytes) => hex::encode(bytes),
        _ => "-".into(),
    }
}

/// Labelled lines, and then a table for each list. What is absent is left out.
pub(crate) fn summary(record: &Record, most_rows: usize) -> String {
    let label = |name: &str| match name {
        "sdk" => "SDK".into(),
        "sdk_tags" => "SDK tags".into(),
        _ => name[..1].to_uppercase() + &name[1..].replace('_', " "),
    };
    let (mut lines, mut lists) = (Table::new(&[]).indent(2), String::new());
    for (name, value) in record.iter() {
        match value {
            Value::List(items) if !items.is_empty() => {
                let mut table = Table::new(&[0]).indent(2);
                for item in items.iter().take(most_rows) {
                    let cells = if let Value::Record(row) = item {
                        row.iter().map(|(_, it)| it).collect()
                    } else {
                        vec![item]
                    };
                    table.row(cells.into_iter().map(|it| {
                        (PLAIN, if *it == Value::Null { String::new() } else { scalar(it) })
                    }));
                }
                let _ =
                    write!(lists, "\n{}\n{}", paint(BOLD, &label(name)), table.right(1).render());
                if items.len() > most_rows {
                    let _ = writeln!(lists, "  and {} more", items.len() - most_rows);
                }
            }
            Value::List(_) | Value::Null => {}
            _ => lines.row([(DIM, label(name)), (PLAIN, scalar(value))]),
        }
    }
    lines.render() + &lists
}

/// Every field, indented by its depth.
pub(crate) fn details(record: &Record) -> String {
    fn field(text: &mut String, depth: usize, name: &str, value: &Value) {
        let _ = write!(text, "{:1$}{2}", "", 2 * depth, paint(DIM, &format!("{name}:")));
        match value {
            Value::Record(inner) => {
                text.push('\n');
                inner.iter().for_each(|(name, value)| field(text, depth + 1, name, value));
            }
            Value::List(items) if !items.is_empty() => {
                text.push('\n');
                items
                    .iter()
                    .enumerate()
                    .for_each(|(index, item)| field(text, depth + 1, &index.to_string(), item));
            }
            _ => *text += &format!(" {}\n", escape(&scalar(value))),
        }
    }
    let mut text = String::new();
    record.iter().for_each(|(name, value)| field(&mut text, 0, name, value));
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_codes_are_spelt_out() {
        assert_eq!(escape("か\u{1B}[2J\n\u{9B}\u{202E}"), r"か\u{1b}[2J\n\u{9b}\u{202e}");
    }

    #[test]
    fn sizes_are_rounded() {
        assert_eq!([0, 1023, 1536, u64::MAX].map(size), ["0 B", "1023 B", "1.5 KiB", "16.0 EiB"]);
    }
}
