//! A description, and what a format writes one with.

use crate::format::Format;
use crate::place::Place;
use crate::title::Title;
use karuta_io::{Error, FileTree, Result, Source};
use karuta_keys::Signer;
use karuta_layout::{Describe, Record, Value};

/// More errors than this tell nothing new.
const MOST_ERRORS: usize = 100;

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

/// Gathers the [`Info`] of one container.
#[derive(Debug)]
pub struct Describer {
    place: Place,
    info: Info,
}

/// The description of something within a container.
#[derive(Debug)]
#[non_exhaustive]
pub struct Described {
    /// See [`Info::summary`].
    pub summary: Record,
    /// See [`Info::details`].
    pub details: Record,
}

impl Describer {
    pub(crate) fn new(place: Place) -> Self {
        Self { place, info: Info::default() }
    }

    pub(crate) fn finish(self, format: Option<Format>, titles: Vec<Title>) -> Info {
        Info { format, titles, ..self.info }
    }

    /// Sets a line of the [summary](Info::summary).
    pub fn summary(&mut self, name: &'static str, value: impl Describe) -> &mut Self {
        self.info.summary.set(name, value);
        self
    }

    /// Sets a field of the [details](Info::details).
    pub fn detail(&mut self, name: &'static str, value: impl Describe) -> &mut Self {
        self.info.details.set(name, value);
        self
    }

    /// Adds a [note](Info::notes), unless it has been made.
    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.info.notes.contains(&note) {
            self.info.notes.push(note);
        }
    }

    /// Adds an [error](Info::errors), unless it has been met.
    pub fn error(&mut self, error: Error) {
        let errors = &mut self.info.errors;
        let is_known = errors.iter().any(|known| known.message() == error.message());
        if !is_known && errors.len() < MOST_ERRORS {
            errors.push(error.at(&self.place));
        }
    }
}

/// For karuta's own formats.
#[doc(hidden)]
impl Describer {
    /// The value, or else nothing, with the error added.
    pub fn or_report<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.error(error)).ok()
    }

    /// For what needs a key that no file depends on: trouble with that key is only a note.
    pub fn optional<T>(&mut self, subject: &str, result: Result<T>) -> Option<T> {
        match result {
            Err(error) if error.kind().is_about_keys() => {
                self.note(format!("{subject} cannot be read: {error}"));
                None
            }
            other => self.or_report(other),
        }
    }

    /// Describes something within this container, whose errors and notes become this one's.
    pub fn child(
        &mut self,
        name: &str,
        describe: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Described {
        let mut child = Self::new(self.place.join(name));
        if let Err(error) = describe(&mut child) {
            child.error(error);
        }
        let Info { summary, details, notes, errors, .. } = child.info;
        for note in notes {
            self.note(note);
        }
        for error in errors {
            self.error(error);
        }
        Described { summary, details: Record::new().with("name", name).with_all(details) }
    }

    /// Lists the files of a save, and adds what keeps any from being found.
    pub fn file_tree(&mut self, tree: &FileTree) {
        let files = tree.all_files();
        let row = |(path, data): &(String, Source)| {
            Record::new().with("name", path).with("size", Value::Size(data.size()))
        };
        let rows = Value::from_iter(files.iter().map(row));
        self.summary("files", &rows).detail("files", rows);
        for (path, fault) in tree.all_faults() {
            self.error(fault.at(self.place.join(&path)));
        }
        for (path, data) in files {
            self.or_report(data.ensure_whole().map_err(|error| error.at(self.place.join(&path))));
        }
    }

    /// Takes over these lines of a child's summary.
    pub fn quote(&mut self, child: &Described, names: &[&'static str]) {
        for (name, value) in child.summary.iter() {
            if names.contains(&name) {
                self.summary(name, value);
            }
        }
    }
}

/// Who signed something, as a summary says it.
pub fn signature_text(signer: Option<Signer>) -> &'static str {
    match signer {
        Some(Signer::Retail) => "the vendor's",
        Some(Signer::Development) => "the vendor's, for development",
        Some(_) => "by the modulus in the key file",
        None => "not the vendor's",
    }
}
