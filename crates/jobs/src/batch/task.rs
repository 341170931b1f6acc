//! An operation on one image that a person has named. Unlike a batch, it writes the image even if nothing changes.

use super::keeping::Keeping;
use super::operation::{Action, Operation, Step};
use super::removal::Removal;
use super::result::{Fate, Processed};
use crate::names::{unpacked_path, with_extension};
use crate::output::Place;
use crate::rewrite::{Rewriter, notes_on};
use crate::site::Site;
use crate::{Job, Output, Prepared, Recipe};
use karuta_io::{Advice, Heap, Result, Serial, Source};
use karuta_shelf::internal::ensure_outside;
use karuta_tree::{Conversion, Encrypting, Format, Node, OpenOptions, Rebuilt, Target};
use std::path::{Path, PathBuf};

const NOT_ENCRYPTED: &str = "it is not encrypted, so it was copied";

/// An [`Operation`] that is planned for one image.
#[derive(Debug)]
pub struct Task {
    file: PathBuf,
    image: Node,
    work: Work,
    format: Format,
    operation: Operation,
    /// For an input that is to be replaced, with what its output is opened.
    removal: Option<(Removal, OpenOptions)>,
}

#[derive(Debug)]
enum Work {
    Convert(Box<Conversion>),
    Decrypt,
    Encrypt(Encrypting),
    Trim,
    Pad(Source),
}

impl Task {
    /// Plans `operation` for `image`, which was opened from `file`. It reads only headers.
    pub fn new(operation: &Operation, file: &Path, image: &Node) -> Result<Self> {
        let work = match operation.action {
            Action::Convert(target) => Work::Convert(operation.conversion(image, target)?.into()),
            Action::Decrypt => Work::Decrypt,
            Action::Encrypt(how) => Work::Encrypt(how),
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
            operation: operation.clone(),
            removal: None,
        })
    }

    /// Has the input removed once its output keeps all of it, as [`Batch::replace`](crate::Batch::replace) does. It fails if
    /// headers tell that the output would not. `options` are those that the image was opened with.
    ///
    /// Drop your own handles on the image before it runs: Windows does not remove a folder in which a file is open.
    pub fn replace(&mut self, options: &OpenOptions, job: &Job) -> Result<&mut Self> {
        self.keeping(job).foresee(self.format).map_err(|error| error.at(self.file.display()))?;
        let heap = options.with_archives(&Heap::disk());
        let outer = heap.member_of(&self.file).map_or(self.file.as_path(), |(archive, _)| archive);
        self.removal = Some((Removal::of(outer), options.clone()));
        Ok(self)
    }

    fn keeping<'a>(&'a self, job: &'a Job) -> Keeping<'a> {
        Keeping { input: &self.image, operation: &self.operation, job }
    }

    /// The removal that [`replace`](Self::replace) has asked for, once it is safe. A dry run has no `output`.
    fn safe_removal(&mut self, output: Option<&Path>, job: &Job) -> Option<Result<Removal>> {
        let (mut removal, options) = self.removal.take()?;
        let prove = || {
            let proof = output.map(|path| self.keeping(job).prove(path, &options)).transpose()?;
            removal.hear(&self.image, proof);
            removal.ensure_all_is_kept(&options)?;
            Ok(removal)
        };
        Some(prove())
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
        Some(with_extension(&self.whole_path(), extension))
    }

    /// The path in `folder` that is named after the image.
    pub fn output_in(&self, folder: &Path) -> PathBuf {
        let path = match self.operation.extension(&self.image, self.format) {
            Some(extension) => with_extension(&self.whole_path(), extension),
            None => self.whole_path(),
        };
        folder.join(path.file_name().unwrap_or_default())
    }

    /// The path that the image would have as a file, if it were neither split nor in an archive.
    fn whole_path(&self) -> PathBuf {
        let heap = OpenOptions::new().with_archives(&Heap::disk());
        match self.image.own_files() {
            [first, ..]
                if self.file.is_file() && first != &self.file && first.starts_with(&self.file) =>
            {
                unpacked_path(&heap, first, std::slice::from_ref(first))
            }
            _ => unpacked_path(&heap, &self.file, &[]),
        }
    }

    /// A dry run: it fails for what would keep the result from being written to `path`, as far as headers tell.
    pub fn foresee(mut self, path: &Path, job: &Job) -> Result<Processed> {
        let opens_at =
            Place { path: path.into(), format: self.format, part_size: self.operation.part_size }
                .opens_at();
        let mut result = Processed::new(Site::of_file(&self.file), None);
        result.notes = self.notes().into();
        if let Some(removal) = self.safe_removal(None, job) {
            result.hear_of_removal(removal.map(drop));
        }
        let step = match self.work {
            Work::Convert(conversion) => Step::Convert(conversion),
            Work::Decrypt => Step::Decrypt,
            Work::Encrypt(how) => {
                self.image.encrypted(how, job)?.map_or(Step::Needless, Step::Encrypt)
            }
            Work::Pad(padded) => Step::Save(padded),
            // Only a pass tells whether all that follows the data is padding.
            Work::Trim if self.format.is_card() => Step::Needless,
            Work::Trim => Step::Save(self.image.trimmed(&Serial)?),
        };
        step.foresee(&self.image)?;
        ensure_outside(&self.image.card_folders(), &opens_at)?;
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
            Work::Encrypt(_) | Work::Trim | Work::Pad(_) => {
                karuta_io::bail!(Unsupported, "this is done without preparation")
            }
        };
        let notes = |done: Option<&Rebuilt>| match done {
            Some(done) => notes_on(done, NOT_ENCRYPTED),
            None => self.notes().iter().cloned().map(Advice::from).collect(),
        };
        Rewriter::new(job, &self.image, recipe)?.prepare(self.format, notes)
    }

    /// Writes the result, unless the image is damaged.
    pub fn run(mut self, output: Output, job: &Job) -> Result<Processed> {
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
            Work::Encrypt(how) => match image.encrypted(*how, job)? {
                Some(data) => job.save_encrypted(image, &data, output).map(|()| Vec::new())?,
                None => {
                    job.copy(&image.uncompressed()?, output)?;
                    vec!["it has the encryption that it was made with, so it was copied".into()]
                }
            },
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
        if let Some(removal) = self.safe_removal(Some(&path), job) {
            drop(self);
            result.hear_of_removal(removal.and_then(|it| it.carry_out(None)));
        }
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
