//! An operation on one image that a person has named. Unlike a batch, it writes the image even if nothing changes.

use super::operation::{Action, Operation, Step};
use super::result::{Fate, Processed};
use crate::names::with_extension;
use crate::output::Place;
use crate::rewrite::notes_on;
use crate::{Job, Output};
use karuta_io::{Result, Serial, Source};
use karuta_tree::{Conversion, Format, Node, Target};
use std::path::{Path, PathBuf};

/// An [`Operation`] that is planned for one image on the disk.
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

    /// Writes the result, unless the image is damaged.
    pub fn run(self, output: Output, job: &Job) -> Result<Processed> {
        let (path, image) = (output.path().to_owned(), &self.image);
        let mut result = Processed::of_one(&self.file, Some(&path));
        result.notes = match &self.work {
            Work::Convert(conversion) => {
                job.convert(conversion, output).map(|()| conversion.notes().into())?
            }
            Work::Decrypt => {
                let notes =
                    notes_on(&job.decrypt(image, output)?, "it is not encrypted, so it was copied");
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
