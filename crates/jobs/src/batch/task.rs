//! An operation on one image that a person has named. Unlike a batch, it writes the image even if nothing changes.

use super::operation::{Action, Operation, Step};
use super::result::{Fate, Processed};
use crate::names::with_extension;
use crate::output::Place;
use crate::rewrite::notes_on;
use crate::{Job, Output, Prepared, Recipe};
use karuta_io::{Advice, Result, Serial, Source};
use karuta_tree::{Conversion, Format, Node, Rebuilt, Target};
use std::path::{Path, PathBuf};

const NOT_ENCRYPTED: &str = "it is not encrypted, so it was copied";

/// An [`Operation`] that is planned for one image.
#[derive(Debug)]
pub struct Task {
    file: PathBuf,
    image: Node,
    work: Work,
    format: Format,
    part_size: Option<u64>,
}

#[derive(Debug)]
enum Work {
    Convert(Box<Conversion>),
    Decrypt,
    Trim,
    Pad(Source),
}

impl Task {
    /// Plans `operation` for `image`, which was opened from `file`. It reads only headers.
    pub fn new(operation: &Operation, file: &Path, image: &Node) -> Result<Self> {
        let work = match operation.action {
            Action::Convert(target) => Work::Convert(operation.conversion(image, target)?.into()),
            Action::Decrypt => Work::Decrypt,
            Action::Trim => Work::Trim,
            Action::Pad(size) => Work::Pad(image.padded(size)?),
        };
        let format = match &work {
            Work::Convert(conversion) => conversion.format(),
            _ => operation.format_of_result(image)?,
        };
        Ok(Self {
            file: file.into(),
            image: image.clone(),
            work,
            format,
            part_size: operation.part_size,
        })
    }

    /// What it makes.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The size of a card that it pads.
    pub fn padded_size(&self) -> Option<u64> {
        match &self.work {
            Work::Pad(padded) => Some(padded.size()),
            _ => None,
        }
    }

    /// What a person should know before anything is written.
    pub fn notes(&self) -> &[String] {
        match &self.work {
            Work::Convert(conversion) => conversion.notes(),
            _ => &[],
        }
    }

    /// For a conversion to a format with an extension of its own, the path beside the image that has that.
    pub fn usual_output(&self) -> Option<PathBuf> {
        let is_renamed = matches!(self.work, Work::Convert(_)) && Target::of(self.format).is_some();
        let extension = self.format.extensions().first().filter(|_| is_renamed)?;
        Some(with_extension(&self.file, extension))
    }

    /// A dry run: it fails for what would keep the result from being written to `path`, as far as headers tell.
    pub fn foresee(self, path: &Path, job: &Job) -> Result<Processed> {
        let opens_at =
            Place { path: path.into(), format: self.format, part_size: self.part_size }.opens_at();
        let mut result = Processed::new(&self.file, None);
        result.notes = self.notes().into();
        let step = match self.work {
            Work::Convert(conversion) => Step::Convert(conversion),
            Work::Decrypt => Step::Decrypt,
            Work::Pad(padded) => Step::Save(padded),
            // Only a pass tells whether all that follows the data is padding.
            Work::Trim if self.format.is_card() => Step::Needless,
            Work::Trim => Step::Save(self.image.trimmed(&Serial)?),
        };
        step.foresee(&self.image)?;
        if opens_at.symlink_metadata().is_ok() && !job.overwrite {
            return Err(karuta_disk::exists_error().at(opens_at.display()));
        }
        result.output = Some(opens_at);
        Ok(result)
    }

    /// Verifies the image and works the result out, for a caller that writes it by itself. Only a conversion and
    /// a decryption can be prepared: a card of another size is a view already, as [`Node::trimmed`] gives it.
    pub fn prepare(&self, job: &Job) -> Result<Prepared> {
        let recipe = match &self.work {
            Work::Convert(conversion) => Recipe::Convert(conversion),
            Work::Decrypt => Recipe::Decrypt,
            Work::Trim | Work::Pad(_) => {
                karuta_io::bail!(Unsupported, "a card is trimmed or padded without preparation")
            }
        };
        let notes = |done: Option<&Rebuilt>| match done {
            Some(done) => notes_on(done, NOT_ENCRYPTED),
            None => self.notes().iter().cloned().map(Advice::from).collect(),
        };
        Prepared::new(&self.image, recipe, self.format, notes, job)
    }

    /// Writes the result, unless the image is damaged.
    pub fn run(self, output: Output, job: &Job) -> Result<Processed> {
        let (path, image) = (output.path().to_owned(), &self.image);
        let mut result = Processed::of_one(&self.file, Some(&path));
        result.notes = match &self.work {
            Work::Convert(conversion) => {
                job.convert(conversion, output).map(|()| conversion.notes().into())?
            }
            Work::Decrypt => {
                let notes = notes_on(&job.decrypt(image, output)?, NOT_ENCRYPTED);
                notes.iter().map(ToString::to_string).collect()
            }
            Work::Trim => self.resize(
                &image.trimmed(job)?,
                "it has no padding, or ends in save data",
                output,
                job,
            )?,
            Work::Pad(padded) => {
                self.resize(padded, "it has its full size already", output, job)?
            }
        };
        let findings = image.take_notes().into_iter();
        result.notes.extend(findings.map(|note| format!("{}: {note}", image.location())));
        result.new_size =
            Some(Source::open(&path).map_err(|error| error.within("it was written"))?.size());
        result.fate = Ok(Fate::Written);
        Ok(result)
    }

    /// It gives the notes. `why_same` says why the card's size may not change.
    fn resize(
        &self,
        card: &Source,
        why_same: &str,
        output: Output,
        job: &Job,
    ) -> Result<Vec<String>> {
        job.save_like(&self.image, card, output)?;
        let is_same = self.image.size() == Some(card.size());
        Ok(Vec::from_iter(is_same.then(|| format!("{why_same}, so it was copied"))))
    }
}
