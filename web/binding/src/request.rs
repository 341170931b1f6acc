//! What the page asks for.

use karuta::tree::Share;
use serde_json::Value as Json;

pub(crate) struct Request(pub(crate) Json);

impl Request {
    pub(crate) fn text(&self, field: &str) -> &str {
        self.0[field].as_str().unwrap_or_default()
    }

    pub(crate) fn number(&self, field: &str) -> u64 {
        self.0[field].as_u64().unwrap_or(0)
    }

    pub(crate) fn share(&self) -> Share {
        match self.text("share") {
            "part" => Share::Part { index: self.number("index"), count: self.number("count") },
            "rest" => Share::Rest,
            _ => Share::All,
        }
    }

    pub(crate) fn paths(&self, field: &str) -> Vec<&str> {
        texts(&self.0[field])
    }

    pub(crate) fn source_paths(&self, field: &str) -> Vec<&str> {
        texts(&self.0["source"][field])
    }

    pub(crate) fn image_path(&self) -> &str {
        self.0["source"]["image"]["path"].as_str().unwrap_or_default()
    }
}

fn texts(list: &Json) -> Vec<&str> {
    list.as_array().into_iter().flatten().filter_map(Json::as_str).collect()
}
