//! Prints the library's reports as JSON. Scripts rely on their fields.

use crate::text::is_unsafe;
use serde::Serialize;

const SERIALISES: &str = "a report has only text for its keys";

pub(crate) fn line(report: &impl Serialize) -> String {
    harmless(&serde_json::to_string(report).expect(SERIALISES))
}

pub(crate) fn pretty(report: &impl Serialize) -> String {
    harmless(&serde_json::to_string_pretty(report).expect(SERIALISES))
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
