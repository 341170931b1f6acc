//! Looks into an image.

use crate::opening::Choice;
use crate::remedies::worded;
use crate::{Engine, host};
use karuta::layout::{Record, Value};
use karuta::tree::Format;
use karuta::{Error, Node, Result};
use std::collections::HashSet;

messages! {
    /// A file or folder within an image.
    pub(crate) struct Place {
        pub(crate) choice: Choice,
        pub(crate) path: String,
    }

    pub(crate) struct Search {
        /// Where the viewer is.
        pub(crate) place: Place,
        pub(crate) text: String,
    }

    #[derive(Default)]
    pub(crate) struct Listing {
        entries: Vec<Entry>,
        /// Why some of the image could not be looked through.
        errors: Vec<Error>,
    }

    pub(crate) struct Entry {
        /// From the image's top.
        path: String,
        /// Nothing for a folder.
        size: Option<u64>,
    }

    pub(crate) struct Inspected {
        /// Its format, if it is a container that can be entered.
        opens_as: Option<Format>,
        fields: Vec<Field>,
        notes: Vec<String>,
    }

    /// A value of a header, or a group of them.
    pub(crate) struct Field {
        name: String,
        /// JavaScript's numbers cannot hold every value.
        text: Option<String>,
        fields: Vec<Field>,
    }
}

impl Place {
    pub(crate) fn open(&self, engine: &mut Engine) -> Result<Node> {
        engine.given.shelved()?.open(&self.choice)?.get(&self.path)
    }
}

fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.into() } else { format!("{folder}/{name}") }
}

/// Folders come first.
pub(crate) fn list(engine: &mut Engine, place: Place) -> Result<Listing> {
    let folder = place.open(engine)?;
    let shortcuts = if place.path.is_empty() { folder.shortcuts() } else { &[] };
    let mut entries =
        Vec::from_iter(shortcuts.iter().map(|&name| Entry { path: name.into(), size: None }));
    for node in folder.read_dir("")? {
        entries.push(Entry { path: join(&place.path, node.name()), size: node.size() });
    }
    entries.sort_by_key(|entry| entry.size.is_some());
    Ok(Listing { entries, errors: Vec::new() })
}

/// All that has the text in its path, in any letter case. It starts at the top, and enters only the containers that the viewer has.
pub(crate) fn search(engine: &mut Engine, Search { place, text }: Search) -> Result<Listing> {
    let image = engine.given.shelved()?.open(&place.choice)?;
    let mut tops = image.shortcuts().to_vec();
    tops.push("");
    // The viewer may have entered containers on its way.
    let ends = place.path.match_indices('/').map(|(end, _)| end).chain([place.path.len()]);
    let is_container =
        |path: &&str| !path.is_empty() && image.get(path).is_ok_and(|node| !node.is_dir());
    tops.extend(ends.map(|end| &place.path[..end]).filter(is_container));

    let (text, mut listing, mut seen) = (text.to_lowercase(), Listing::default(), HashSet::new());
    for top in tops {
        let walk = match image.get(top).and_then(|folder| folder.walk()) {
            Ok(walk) => walk,
            // Not every game has both of the shortcuts.
            Err(error) if error.kind() == karuta::ErrorKind::NotFound => continue,
            Err(error) => {
                listing.errors.push(worded(&error));
                continue;
            }
        };
        for entry in walk {
            match entry.map(|entry| Entry { path: join(top, entry.path()), size: entry.size() }) {
                Ok(entry)
                    if entry.path.to_lowercase().contains(&text)
                        && seen.insert(entry.path.clone()) =>
                {
                    listing.entries.push(entry);
                }
                Ok(_) => {}
                Err(error) => listing.errors.push(worded(&error)),
            }
        }
    }
    Ok(listing)
}

/// Every field of a container. The start of a file is sent.
pub(crate) fn inspect(engine: &mut Engine, place: Place) -> Result<Inspected> {
    const PREVIEW: u64 = 4 << 20;
    let node = place.open(engine)?;
    if !node.is_dir() && !node.path().is_empty() {
        let data = node.data()?;
        let start = data.read_vec(0, data.size().min(PREVIEW));
        host::send(0, &start.map_err(|error| error.at(node.location()))?);
    }
    let info = node.info();
    Ok(Inspected {
        opens_as: info.format().filter(|format| !format.is_metadata()),
        fields: fields_of(info.details()),
        notes: info.notes().into(),
    })
}

fn fields_of(record: &Record) -> Vec<Field> {
    record.iter().map(|(name, value)| field(name.replace('_', " "), value)).collect()
}

fn field(name: String, value: &Value) -> Field {
    let numbered = |(index, item): (usize, _)| field(index.to_string(), item);
    let text = match value {
        Value::Record(record) => return Field { name, text: None, fields: fields_of(record) },
        Value::List(items) => {
            return Field {
                name,
                text: None,
                fields: items.iter().enumerate().map(numbered).collect(),
            };
        }
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.into(),
        Value::Number(number) | Value::Size(number) => number.to_string(),
        Value::Text(text) => text.clone(),
        Value::Bytes(bytes) => hex::encode(bytes),
        _ => "-".into(),
    };
    Field { name, text: Some(text), fields: Vec::new() }
}
