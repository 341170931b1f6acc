//! The fields of a description, as text.

use crate::table::Table;
use crate::text::{BOLD, DIM, PLAIN, escape, paint, size};
use karuta::layout::{Record, Value};
use std::fmt::Write;

/// A value on one line, not yet escaped.
fn scalar(value: &Value) -> String {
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
        "romfs" => "RomFS".into(),
        _ => name[..1].to_uppercase() + &name[1..].replace("_id", " ID").replace('_', " "),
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

/// A list of these, such as of system calls, reads best on one line.
fn is_small_number(value: &Value) -> bool {
    matches!(value, Value::Number(..0x100))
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
            Value::List(items) if items.len() > 1 && items.iter().all(is_small_number) => {
                let numbers = Vec::from_iter(items.iter().map(scalar));
                *text += &format!(" {}\n", numbers.join(", "));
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
