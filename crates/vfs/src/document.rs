//! A file of metadata. It holds no files, and is read whole when it is opened.

use crate::abilities::Abilities;
use crate::folder::{Child, Folder};
use crate::format::Format;
use crate::info::Describer;
use crate::verify::report::Outcome;
use crate::verify::verifier::Verifier;
use karuta_io::{Result, Source, error};
use karuta_layout::{Describe, Record, Value};

/// All that such a file says.
#[derive(Debug)]
#[non_exhaustive]
pub struct Document {
    format: Format,
    summary: Record,
    details: (&'static str, Value),
    /// Its picture, if it has one.
    pub icon: Option<Source>,
    /// How the check of its own hashes came out, if it has any.
    pub hashes: Option<Result<()>>,
}

impl Document {
    /// One whose `fields` stand among the details under `name`.
    pub fn new(format: Format, summary: Record, name: &'static str, fields: impl Describe) -> Self {
        Self { format, summary, details: (name, fields.describe()), icon: None, hashes: None }
    }
}

impl Folder for Document {
    fn list(&self) -> Result<Vec<Child>> {
        Ok(Vec::new())
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        for (name, value) in self.summary.iter() {
            out.summary(name, value);
        }
        out.detail(self.details.0, &self.details.1);
        self.hashes.clone().unwrap_or(Ok(()))
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        out.record("structure", Outcome::Passed);
        match self.hashes.clone() {
            Some(verdict) => drop(out.check("hashes", verdict)),
            None => out.note("data", "it has no hashes, so only its structure is checked"),
        }
        Ok(())
    }

    fn icon(&self) -> Result<Source> {
        self.icon.clone().ok_or_else(|| error!(NotFound, "this {} has no icon", self.format))
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities::of(self.format)
    }
}
