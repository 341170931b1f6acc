//! The one way in which an image is made of another.
//!
//! The input is verified, so that damage is neither passed on in silence nor sealed under new hashes. All of it is
//! read through steady bytes, which fail if they come out differently a second time. So what is written is what
//! was verified.

use super::prepared::Prepared;
use super::recipe::{Draft, Onward, Recipe};
use crate::Job;
use crate::soundness::{advised, ensure_sound, ensure_undamaged};
use karuta_io::internal::{Output, attempt};
use karuta_io::{Advice, Result};
use karuta_shelf::internal::ensure_outside;
use karuta_threads::SharedReading;
use karuta_tree::{Changes, Format, Node, Rebuilt, Report};
use std::io::{Seek, Write};

impl Job {
    /// Writes what `recipe` makes of `image` from the start of `output`, which must be empty. It verifies the
    /// image, unless that was opened with its checks off. After an error, `output` holds nothing of use.
    ///
    /// For a recipe that rebuilds the image, it gives what has changed. A job of one thread starts no other.
    pub fn rewrite(
        &self,
        image: &Node,
        recipe: Recipe<'_>,
        output: &mut (impl Write + Seek + Send),
    ) -> Result<Option<Rebuilt>> {
        Rewriter::new(self, image, recipe)?.write(&mut Unbounded(output))
    }
}

/// Where an image goes.
pub(super) trait Destination {
    fn ensure_room(&self, size: u64) -> Result<()>;
    fn stream(&mut self) -> &mut dyn Output;
}

impl Destination for crate::Output {
    fn ensure_room(&self, size: u64) -> Result<()> {
        self.ensure_room(size)
    }

    fn stream(&mut self) -> &mut dyn Output {
        self
    }
}

/// A caller's own stream, whose room is not known.
struct Unbounded<'a>(&'a mut dyn Output);

impl Destination for Unbounded<'_> {
    fn ensure_room(&self, _: u64) -> Result<()> {
        Ok(())
    }

    fn stream(&mut self) -> &mut dyn Output {
        self.0
    }
}

pub(crate) struct Rewriter<'a> {
    job: &'a Job,
    /// Over steady bytes.
    image: Node,
    recipe: Recipe<'a>,
    onward: Option<Onward>,
}

/// A check and a writing that are to run side by side, from one reading of the uncompressed image.
struct SideBySide {
    reading: SharedReading,
    to_verify: Node,
    draft: Draft,
}

impl<'a> Rewriter<'a> {
    pub(crate) fn new(job: &'a Job, image: &Node, recipe: Recipe<'a>) -> Result<Self> {
        Ok(Self { job, image: image.steadied()?, recipe, onward: None })
    }

    /// Has what a repack makes converted.
    pub(super) fn then(self, onward: Option<Onward>) -> Self {
        Self { onward, ..self }
    }

    /// Writes the image into `output`, and commits that.
    pub(super) fn save(&self, mut output: crate::Output) -> Result<Option<Rebuilt>> {
        output.ensure_spares(&self.image.protected_files())?;
        ensure_outside(&self.image.card_folders(), output.path())?;
        output.ensure_opens_alone()?;
        let rebuilt = self.write(&mut output)?;
        output.commit_image().map(|()| rebuilt)
    }

    fn write(&self, output: &mut impl Destination) -> Result<Option<Rebuilt>> {
        // What keeps a reading from being shared is told below, of the image itself.
        if let Some(Some(shared)) = attempt(self.side_by_side())? {
            self.ensure_fit(&shared.draft, |size| output.ensure_room(size))?;
            self.write_while_verifying(&shared, output.stream())?;
            return Ok(shared.draft.into_rebuilt());
        }
        let draft = self.verified_draft(&|size| output.ensure_room(size))?;
        draft.write(output.stream(), self.job).map_err(|error| advised(&self.image, error))?;
        Ok(draft.into_rebuilt())
    }

    /// Verifies the image and works the result out. `notes_on` words what a recipe that rebuilds the image has come to.
    pub(crate) fn prepare(
        &self,
        format: Format,
        notes_on: impl FnOnce(Option<&Rebuilt>) -> Vec<Advice>,
    ) -> Result<Prepared> {
        let draft = self.verified_draft(&|_| Ok(()))?;
        let notes = notes_on(draft.rebuilt());
        Prepared::of_draft(&self.image, draft, format, notes, self.job)
    }

    fn verified_draft(&self, ensure_room: &dyn Fn(u64) -> Result<()>) -> Result<Draft> {
        let Self { job, image, recipe, onward } = self;
        let draft = match recipe.draft(image, job) {
            Ok(draft) => draft,
            Err(error) if matches!(recipe, Recipe::Decrypt) && !error.is_external() => {
                // A full check tells damage from a wrong key.
                self.judge(|| image.verify(*job))?;
                return Err(advised(image, error));
            }
            Err(error) => return Err(advised(image, error)),
        };
        let draft = match onward {
            Some(Onward { original: Some(original), .. })
                if !draft.rebuilt().is_some_and(Rebuilt::is_changed) =>
            {
                let none = Changes::new();
                return Rewriter::new(job, original, Recipe::Repack("", &none))?
                    .verified_draft(ensure_room);
            }
            Some(onward) => draft.converted(image, onward),
            None => draft,
        };
        self.ensure_fit(&draft, ensure_room)?;
        self.judge(|| recipe.verify(image, &draft, job))?;
        Ok(draft)
    }

    fn side_by_side(&self) -> Result<Option<SideBySide>> {
        let Self { job, image, recipe, .. } = self;
        if job.threads == 1 || !image.is_checked() || !recipe.can_share_a_reading(image) {
            return Ok(None);
        }
        let bytes = image.uncompressed()?.data()?;
        bytes.ensure_whole()?;
        let reading = SharedReading::new(&bytes);
        let to_verify = image.reopened(reading.leader())?;
        let draft = recipe.draft(&image.reopened(reading.follower())?, job)?;
        // An image that does not change is copied as it is stored.
        let is_of_use = draft.rebuilt().is_none_or(Rebuilt::is_changed);
        Ok(is_of_use.then_some(SideBySide { reading, to_verify, draft }))
    }

    fn write_while_verifying(&self, shared: &SideBySide, output: &mut dyn Output) -> Result<()> {
        let SideBySide { reading, to_verify, draft } = shared;
        // Either side may be the slower one, so each has all the threads. The other's then wait.
        let (recipe, checker) = (self.recipe, self.job.helper());
        let [leading, following] = reading.start();
        let check = || {
            let _leading = leading;
            let report = recipe.verify(to_verify, draft, &checker);
            report.is_vouched_for() && reading.lead_to_end(&checker).is_ok()
        };
        let (written, is_flawless) = std::thread::scope(|scope| {
            let checking = std::thread::Builder::new().spawn_scoped(scope, check);
            let written = draft.write(output, self.job);
            drop(following);
            if written.is_err() {
                checker.cancel();
            }
            (written, checking.is_ok_and(|checking| checking.join().is_ok_and(|verdict| verdict)))
        });

        match written.map_err(|error| advised(&self.image, error)) {
            Err(error) if error.is_external() => Err(error),
            Ok(()) if is_flawless => Ok(()),
            // A fault is to be judged, and told, of the image itself.
            written => {
                self.image.take_notes();
                self.judge(|| self.image.verify(self.job)).and(written)
            }
        }
    }

    fn judge(&self, verify: impl FnOnce() -> Report) -> Result<()> {
        match self.recipe {
            Recipe::Copy => ensure_undamaged(&self.image, verify),
            _ => ensure_sound(&self.image, verify),
        }
    }

    /// Fails if the result is too large for its input, or for the disk.
    fn ensure_fit(&self, draft: &Draft, ensure_room: impl Fn(u64) -> Result<()>) -> Result<()> {
        let Some(size) = draft.size() else { return Ok(()) };
        let input_size = self.image.input_size().saturating_add(self.recipe.more_input());
        let proportion = self.job.ensure_proportion(size, input_size);
        proportion.map_err(|error| error.at(self.image.location()))?;
        ensure_room(size)
    }
}
