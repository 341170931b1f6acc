use karuta_io::{Error, Result};
use std::path::{Path, PathBuf};

/// What has become of an image that nothing was wrong with.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Fate {
    /// Its output was written.
    Written,
    /// Its output would be written, but for the dry run.
    Planned,
    /// Its output is there from an earlier run.
    DoneBefore,
    /// It has the form that was asked for.
    InThatForm,
    /// A search has found it, and it is not of a kind that the job applies to.
    OfAnotherKind,
    /// A search has found it in the output folder, which is not taken as input.
    InOutputFolder,
}

/// One image of a [`Batch`](crate::Batch), after its turn.
#[derive(Clone, Debug)]
pub struct Processed {
    input: PathBuf,
    pub(super) output: Option<PathBuf>,
    pub(super) old_size: u64,
    pub(super) new_size: Option<u64>,
    pub(super) fate: Result<Fate>,
    pub(super) notes: Vec<String>,
}

impl Processed {
    pub(super) fn new(input: &Path, old_size: u64) -> Self {
        Self {
            input: input.into(),
            output: None,
            old_size,
            new_size: None,
            fate: Ok(Fate::Planned),
            notes: Vec::new(),
        }
    }

    /// The image.
    pub fn input(&self) -> &Path {
        &self.input
    }

    /// Where its output is, or would be.
    pub fn output(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    /// The size of the image.
    pub fn old_size(&self) -> u64 {
        self.old_size
    }

    /// The size of its output, if that is there.
    pub fn new_size(&self) -> Option<u64> {
        self.new_size
    }

    /// What has become of it, or why it failed.
    pub fn fate(&self) -> Result<Fate, &Error> {
        self.fate.as_ref().copied()
    }

    /// What the user should know of the output.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}
