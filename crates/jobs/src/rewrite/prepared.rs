//! An image that is ready to be written, for a front end that writes it by itself.

use super::recipe::Draft;
use crate::Job;
use crate::soundness::advised;
use karuta_io::{Advice, Result, Source};
use karuta_tree::{Format, Node};
use std::fmt;
use std::io::{Seek, Write};

/// A new image whose input is verified. All that could refuse it has had its turn, and nothing is written yet, so a
/// person can read the notes before choosing a place.
///
/// Reading or writing it fails if the input does not give the bytes that were verified.
pub struct Prepared {
    /// What errors are laid to.
    input: Option<Node>,
    draft: Draft,
    format: Format,
    data: Option<Source>,
    notes: Vec<Advice>,
}

impl Prepared {
    pub(super) fn of_draft(
        input: &Node,
        draft: Draft,
        format: Format,
        mut notes: Vec<Advice>,
        job: &Job,
    ) -> Result<Self> {
        let data = (!draft.compresses()).then(|| draft.view(job));
        let data = data.transpose().map_err(|error| advised(input, error))?;
        let findings = input.take_notes().into_iter();
        notes.extend(findings.map(|note| format!("{}: {note}", input.location()).into()));
        Ok(Self { input: Some(input.clone()), draft, format, data, notes })
    }

    /// Bytes that have been checked in another way.
    #[doc(hidden)]
    pub fn of_bytes(data: Source, format: Format) -> Self {
        let draft = Draft::Bytes(data.clone());
        Self { input: None, draft, format, data: Some(data), notes: Vec::new() }
    }

    /// What it is.
    pub fn format(&self) -> Format {
        self.format
    }

    /// What a person should know of it, such as what it lacks of its input.
    pub fn notes(&self) -> &[Advice] {
        &self.notes
    }

    /// Its bytes, to be read at the caller's pace. One that is still to be compressed can only be [written](Self::write).
    pub fn data(&self) -> Option<&Source> {
        self.data.as_ref()
    }

    /// Writes it from the start of `output`, which must be empty. After an error that holds nothing of use.
    pub fn write(&self, output: &mut (impl Write + Seek + Send), job: &Job) -> Result<()> {
        self.draft.write(output, job).map_err(|error| match &self.input {
            Some(input) => advised(input, error),
            None => error,
        })
    }
}

impl fmt::Debug for Prepared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prepared").field("format", &self.format).finish_non_exhaustive()
    }
}
