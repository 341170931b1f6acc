use crate::site::Site;
use karuta_io::{Error, Result, Source, Wording};
use std::fmt;
use std::path::{Path, PathBuf};

/// What has become of an image that nothing was wrong with.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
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

impl fmt::Display for Fate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Written => "written",
            Self::Planned => "planned",
            Self::DoneBefore => "done before",
            Self::InThatForm => "in that form",
            Self::OfAnotherKind => "of another kind",
            Self::InOutputFolder => "in output folder",
        })
    }
}

/// One image of a [`Batch`](crate::Batch) or a [`Task`](crate::Task), after its turn.
#[derive(Clone, Debug)]
#[cfg_attr(
    feature = "schema",
    derive(schemars::JsonSchema),
    schemars(with = "super::stored::Stored")
)]
pub struct Processed {
    pub(super) site: Site,
    pub(super) output: Option<PathBuf>,
    pub(super) old_size: Option<u64>,
    pub(super) new_size: Option<u64>,
    pub(super) fate: Result<Fate>,
    pub(super) notes: Vec<String>,
    pub(super) is_removed: bool,
    /// Why the input was not removed, although it has its output.
    pub(super) stays: Option<Error>,
}

impl Processed {
    pub(super) fn hear_of_removal(&mut self, removed: Result<()>) {
        self.stays = removed.err().map(|error| error.at(self.input().display()));
        self.is_removed = self.stays.is_none();
    }

    pub(super) fn new(site: Site, old_size: Option<u64>) -> Self {
        Self {
            site,
            is_removed: false,
            stays: None,
            output: None,
            old_size,
            new_size: None,
            fate: Ok(Fate::Planned),
            notes: Vec::new(),
        }
    }

    /// That of one image on the disk, with nothing done to it yet.
    pub(super) fn of_one(input: &Path, output: Option<&Path>) -> Self {
        // A folder of loose contents has no size of its own, and what else keeps it from opening is told as its fate.
        let old_size = Source::open(input).ok().map(|file| file.size());
        Self { output: output.map(PathBuf::from), ..Self::new(Site::of_file(input), old_size) }
    }

    /// That of an image whose [`Task`](crate::Task) could not be made or done.
    pub fn failed(input: &Path, output: Option<&Path>, error: Error) -> Self {
        Self { fate: Err(error), ..Self::of_one(input, output) }
    }

    /// Puts its remedies into a front end's words.
    pub fn reword(&mut self, wording: Wording) {
        let errors = self.fate.as_mut().err().into_iter().chain(&mut self.stays);
        errors.for_each(|error| error.reword(wording));
    }

    /// The image, or the archive that it lies in.
    pub fn input(&self) -> &Path {
        &self.site.file
    }

    /// Its path in that archive.
    pub fn member(&self) -> Option<&str> {
        self.site.member.as_deref()
    }

    /// Whether the input was removed, or but for the dry run would be. An archive goes with its last image.
    pub fn is_removed(&self) -> bool {
        self.is_removed
    }

    /// Why it failed, or why an input that was to be replaced stays beside its output.
    pub fn error(&self) -> Option<&Error> {
        self.fate.as_ref().err().or(self.stays.as_ref())
    }

    /// Where its output is, or would be.
    pub fn output(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    /// The size of the image.
    pub fn old_size(&self) -> u64 {
        self.old_size.unwrap_or(0)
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
