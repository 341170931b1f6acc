//! What the page asks for.

use crate::host;
use karuta::io::internal::Share;
use karuta::{Keys, Node, OpenOptions, Result, Source};
use serde_json::Value as Json;

pub(crate) struct Request(pub(crate) Json);

/// The name and the bytes of a file that the page names.
pub(crate) fn file(named: &Json) -> (&str, Source) {
    let number = |field: &str| named[field].as_u64().unwrap_or(0);
    (named["name"].as_str().unwrap_or_default(), host::file(number("id") as u32, number("size")))
}

pub(crate) fn files(list: &Json) -> impl Iterator<Item = (&str, Source)> {
    list.as_array().into_iter().flatten().map(file)
}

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

    /// Opens the image of its `source`, with that one's keys and bases.
    pub(crate) fn open(&self) -> Result<Node> {
        let (source, mut keys) = (&self.0["source"], Keys::new());
        for (name, data) in files(&source["keys"]) {
            keys.add_bytes(name, &data.to_vec()?)?;
        }
        let mut options = OpenOptions::new();
        options.keys(&keys);
        for (name, data) in files(&source["bases"]) {
            let base = options.open_source(name, data)?;
            options.base(&base);
        }
        let (name, data) = file(&source["image"]);
        options.open_source(name, data)
    }
}
