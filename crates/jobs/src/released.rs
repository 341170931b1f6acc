//! Names that were released, and that forward to their successors.

pub use karuta_shelf::{Shelved, shelve};

use crate::verify::Checked;
use crate::{Checks, Job, Match};
use karuta_dat::Catalogue;
use karuta_io::{Error, Heap, Result};
use karuta_shelf::Shelf;
use karuta_tree::{Node, OpenOptions, Report};
use std::path::{Path, PathBuf};

/// A [`Shelf`] on the disk. New code takes that, with [`Job::verify_shelf`].
#[derive(Debug)]
pub struct Collection(Shelf);

impl Collection {
    /// See [`Shelf::find`].
    pub fn find(paths: &[impl AsRef<Path>], options: &OpenOptions) -> Self {
        Self(Shelf::find(&Heap::disk(), paths, options))
    }

    /// See [`Shelf::images`].
    pub fn images(&self) -> &[PathBuf] {
        self.0.images()
    }

    /// The text files that were passed over although they are named like images.
    pub fn suspects(&self) -> &[PathBuf] {
        &self.0.found().suspects
    }

    /// Why folders could not be searched.
    pub fn errors(&self) -> &[Error] {
        self.0.errors()
    }

    /// What else was passed over that a person may miss, such as archives.
    pub fn notes(&self) -> &[String] {
        &self.0.found().notes
    }

    /// See [`Job::verify_image`].
    pub fn verify(&self, path: impl AsRef<Path>, job: &Job) -> Result<Verified> {
        job.check_image(&self.0, path.as_ref(), &Checks::new()).map(Verified)
    }

    /// See [`Job::verify_shelf`].
    pub fn verify_all(
        &self,
        catalogue: Option<&Catalogue>,
        job: &Job,
        mut report: impl FnMut(&Path, Result<Verified>) -> Result<()> + Send,
    ) -> Result<()> {
        job.check_shelf(
            &self.0,
            self.0.images(),
            Checks::new().catalogue(catalogue),
            |path, checked| report(path, checked.map(Verified)),
        )
    }
}

/// What was found in one image of a [`Collection`].
#[derive(Clone, Debug)]
pub struct Verified(Checked);

impl Verified {
    /// The image, opened with the bases that it was checked against.
    pub fn image(&self) -> &Node {
        &self.0.image
    }

    /// What the catalogues call it, if it was looked for and found.
    pub fn listed(&self) -> Option<&Match> {
        self.0.listed.as_ref()
    }

    /// The findings.
    pub fn report(&self) -> &Report {
        &self.0.report
    }
}
