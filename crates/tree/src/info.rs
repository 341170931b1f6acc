use crate::folder::Place;
use crate::{Format, Node};
use karuta_io::{Error, Result};
use karuta_keys::Signer;
use karuta_layout::{Describe, Record, TitleId, Value};
use karuta_meta::{TitleKind, TitleName};

/// A game, update, add-on or part of the system, of either console.
#[derive(Clone, Debug)]
pub struct Title {
    pub(crate) id: TitleId,
    pub(crate) kind: Option<TitleKind>,
    pub(crate) base_id: Option<TitleId>,
    pub(crate) version: Option<u32>,
    pub(crate) display_version: Option<String>,
    pub(crate) name: Option<TitleName>,
}

impl Title {
    pub(crate) fn new(id: TitleId) -> Self {
        Self { id, kind: None, base_id: None, version: None, display_version: None, name: None }
    }

    /// Its ID.
    pub fn id(&self) -> TitleId {
        self.id
    }

    /// What it is. A lone NCA may not say.
    pub fn kind(&self) -> Option<TitleKind> {
        self.kind
    }

    /// For a Switch update, the title that it needs as its base.
    pub fn base_id(&self) -> Option<TitleId> {
        self.base_id
    }

    /// Its version, as the system counts.
    pub fn version(&self) -> Option<u32> {
        self.version
    }

    /// Its version as players see it, such as `1.0.2`.
    pub fn display_version(&self) -> Option<&str> {
        self.display_version.as_deref()
    }

    /// Its name, in English if it has one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_ref().map(TitleName::name)
    }

    /// Its publisher.
    pub fn publisher(&self) -> Option<&str> {
        self.name.as_ref().map(TitleName::publisher)
    }
}

impl Describe for Title {
    fn describe(&self) -> Value {
        let record = Record::new()
            .with("name", self.name())
            .with("publisher", self.publisher())
            .with("id", self.id)
            .with("kind", self.kind)
            .with("version", self.version)
            .with("display_version", self.display_version())
            .with("base_id", self.base_id);
        Value::Record(record)
    }
}

/// All that could be read of a node's headers and metadata.
#[derive(Clone, Debug, Default)]
pub struct Info {
    format: Option<Format>,
    titles: Vec<Title>,
    summary: Record,
    details: Record,
    notes: Vec<String>,
    errors: Vec<Error>,
}

impl Info {
    /// What it is, or nothing for a plain file.
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    /// The titles that it holds.
    pub fn titles(&self) -> &[Title] {
        &self.titles
    }

    /// The few things that people want to know. The names and the wording may change.
    pub fn summary(&self) -> &Record {
        &self.summary
    }

    /// Every field. Later versions only add to these.
    pub fn details(&self) -> &Record {
        &self.details
    }

    /// What is worth knowing but is no fault, such as a missing key that no file depends on.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The damage and the keys that kept something from being read.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }
}

impl Node {
    /// Reads headers and metadata, and goes on past whatever fails.
    pub fn info(&self) -> Info {
        let mut out = Describer { place: self.place().clone(), info: Info::default() };
        let folder = match self.folder() {
            Err(error) if error.kind() == karuta_io::ErrorKind::InvalidInput => None,
            other => out.get(other),
        };
        if let Some(folder) = folder {
            out.info.format = Some(folder.format());
            out.info.titles = out.get(folder.clone().titles()).unwrap_or_default();
            let result = folder.describe(&mut out);
            out.get(result);
        }
        out.info
    }
}

/// Gathers the description of one container.
pub(crate) struct Describer {
    place: Place,
    info: Info,
}

impl Describer {
    /// Notes an error, once, and goes on without the value.
    pub(crate) fn get<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.fault(error)).ok()
    }

    pub(crate) fn fault(&mut self, error: Error) {
        if self.info.errors.len() < 100
            && !self.info.errors.iter().any(|known| known.message() == error.message())
        {
            self.info.errors.push(error.at(&self.place));
        }
    }

    /// For what needs a key that no file depends on.
    pub(crate) fn optional<T>(&mut self, subject: &str, result: Result<T>) -> Option<T> {
        match result {
            Err(error) if error.kind().is_about_keys() => {
                self.note(format!("{subject} cannot be read: {error}"));
                None
            }
            other => self.get(other),
        }
    }

    pub(crate) fn note(&mut self, note: String) {
        if !self.info.notes.contains(&note) {
            self.info.notes.push(note);
        }
    }

    pub(crate) fn summary(&mut self, name: &'static str, value: impl Describe) -> &mut Self {
        self.info.summary.set(name, value);
        self
    }

    pub(crate) fn detail(&mut self, name: &'static str, value: impl Describe) -> &mut Self {
        self.info.details.set(name, value);
        self
    }

    /// Describes something within this container. Its faults and notes become this one's.
    pub(crate) fn child(
        &mut self,
        name: &str,
        describe: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Described {
        let mut inner = Self { place: self.place.join(name), info: Info::default() };
        let result = describe(&mut inner);
        inner.get(result);
        let Info { summary, details, notes, errors, .. } = inner.info;
        notes.into_iter().for_each(|note| self.note(note));
        errors.into_iter().for_each(|error| self.fault(error));
        Described { summary, details: Record::new().with("name", name).with_all(details) }
    }

    /// Takes over these lines of a child's summary.
    pub(crate) fn quote(&mut self, child: &Described, names: &[&'static str]) {
        for (name, value) in child.summary.iter().filter(|(name, _)| names.contains(name)) {
            self.summary(name, value);
        }
    }
}

pub(crate) struct Described {
    pub(crate) summary: Record,
    pub(crate) details: Record,
}

pub(crate) fn signature_text(signer: Option<Signer>) -> &'static str {
    match signer {
        Some(Signer::Retail) => "the vendor's",
        Some(Signer::Development) => "the vendor's, for development",
        Some(_) => "by the modulus in the key file",
        None => "not the vendor's",
    }
}
