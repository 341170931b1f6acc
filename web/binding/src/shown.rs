//! karuta's values as the page shows them.

use karuta::layout::Value;
use karuta::tree::Title;
use karuta::{Error, Verdict};
use serde_json::{Value as Json, json};

pub(crate) fn fault(error: &Error) -> Json {
    json!({
        "verdict": Verdict::from(error.kind()).to_string(),
        "isAboutKeys": error.kind().is_about_keys(),
        "message": error.to_string(),
        "hint": error.hint(),
    })
}

pub(crate) fn title(title: &Title) -> Json {
    json!({
        "id": title.id().to_string(),
        "gameId": title.game_id().to_string(),
        "baseId": title.base_id().map(|id| id.to_string()),
        "kind": title.kind().map(|kind| format!("{kind:?}")),
        "name": title.name(),
        "version": title.display_version().map(String::from).or(title.version().map(|version| format!("v{version}"))),
    })
}

/// Every leaf is text, since JavaScript's numbers cannot hold all of them.
pub(crate) fn fields(value: &Value) -> Json {
    match value {
        Value::Record(record) => record.iter().map(|(name, value)| (name, fields(value))).collect(),
        Value::List(items) => items.iter().map(fields).collect(),
        Value::Bool(flag) => json!(if *flag { "yes" } else { "no" }),
        Value::Number(number) | Value::Size(number) => json!(number.to_string()),
        Value::Text(text) => json!(text),
        Value::Bytes(bytes) => json!(hex::encode(bytes)),
        _ => json!("-"),
    }
}
