//! The JSON that scripts rely on. Fields may be added, but never renamed or removed.

use crate::text::is_unsafe;
use karuta_io::{Error, ErrorKind};
use karuta_layout::{Describe, Value};
use serde_json::{Value as Json, json};

pub(crate) fn of(described: impl Describe) -> Json {
    fn convert(value: &Value) -> Json {
        match value {
            Value::Bool(flag) => json!(flag),
            Value::Number(number) | Value::Size(number) => json!(number),
            Value::Text(text) => json!(text),
            Value::Bytes(bytes) => json!(hex::encode(bytes)),
            Value::List(items) => items.iter().map(convert).collect(),
            Value::Record(record) => {
                record.iter().map(|(name, value)| (name, convert(value))).collect()
            }
            _ => Json::Null,
        }
    }
    convert(&described.describe())
}

pub(crate) fn error(error: &Error) -> Json {
    let kind = match error.kind() {
        ErrorKind::Damaged => "damaged",
        ErrorKind::LimitExceeded => "limit_exceeded",
        ErrorKind::NotSigned => "not_signed",
        ErrorKind::MissingKey => "missing_key",
        ErrorKind::WrongKey => "wrong_key",
        ErrorKind::BadKeyFile => "bad_key_file",
        ErrorKind::UnknownFormat => "unknown_format",
        ErrorKind::NotFound => "not_found",
        ErrorKind::Incomplete => "incomplete",
        ErrorKind::WrongBase => "wrong_base",
        ErrorKind::AlreadyExists => "already_exists",
        ErrorKind::InvalidInput => "invalid_input",
        ErrorKind::Unsupported => "unsupported",
        ErrorKind::Altered => "altered",
        ErrorKind::NotListed => "not_listed",
        ErrorKind::Cancelled => "cancelled",
        _ => "system",
    };
    json!({ "kind": kind, "location": error.location(), "message": error.message(), "hint": error.hint() })
}

pub(crate) fn line(json: &Json) -> String {
    harmless(&json.to_string())
}

pub(crate) fn pretty(json: &Json) -> String {
    harmless(&format!("{json:#}"))
}

/// JSON itself escapes only the lowest control codes. The others can stand only within strings.
fn harmless(json: &str) -> String {
    json.chars().fold(String::with_capacity(json.len()), |mut safe, character| {
        if is_unsafe(character) && character != '\n' {
            safe += &format!("\\u{:04x}", u32::from(character))
        } else {
            safe.push(character)
        }
        safe
    })
}
