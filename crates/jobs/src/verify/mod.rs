//! Verifies the images of a shelf.

mod report;
#[cfg(feature = "serde")]
mod stored;
mod with_bases;

pub use report::Verification;
pub(crate) use with_bases::Checked;

use crate::site::Site;
use crate::{Job, Overview};
use karuta_dat::Catalogue;
use karuta_disk as disk;
use karuta_io::{ErrorKind, Result, Runner};
use karuta_shelf::Shelf;
use karuta_threads::in_order;
use karuta_tree::{Format, Node, Outcome, Share};
use std::path::{Path, PathBuf};

/// What a verification checks beside every hash and signature.
#[derive(Clone, Copy, Debug, Default)]
pub struct Checks<'a> {
    catalogue: Option<&'a Catalogue>,
    requires_signed: bool,
    share: Share,
}

impl<'a> Checks<'a> {
    /// Nothing beside those.
    pub fn new() -> Self {
        Self::default()
    }

    /// Looks each image up, as [`Job::verify_listed`] does.
    pub fn catalogue(&mut self, catalogue: Option<&'a Catalogue>) -> &mut Self {
        self.catalogue = catalogue;
        self
    }

    /// Whether an image fails unless every signature is the vendor's.
    pub fn require_signed(&mut self, requires_signed: bool) -> &mut Self {
        self.requires_signed = requires_signed;
        self
    }

    /// Makes only some of the long reads, for workers that have no memory in common.
    pub fn share(&mut self, share: Share) -> &mut Self {
        self.share = share;
        self
    }

    /// What it asks beside the share.
    #[doc(hidden)]
    pub fn question(&self) -> (Option<&'a Catalogue>, bool) {
        (self.catalogue, self.requires_signed)
    }

    fn make(&self, image: Node, job: &Job) -> Checked {
        let (report, listed) = match self.catalogue {
            Some(_) if is_ones_own(&image) => {
                let mut report = image.verify_share(self.share, job);
                report
                    .add("catalogue", Outcome::Noted("no catalogue lists saves or backups".into()));
                (report, None)
            }
            Some(catalogue) => job.verify_share_listed(&image, self.share, catalogue),
            None => (image.verify_share(self.share, job), None),
        };
        Checked { image, report, listed }
    }

    /// It fails only if the job was cancelled.
    fn conclude(
        &self,
        shelf: &Shelf,
        path: &Path,
        checked: Result<Checked>,
    ) -> Result<Verification> {
        let gravest = checked.as_ref().map_or_else(Some, |checked| checked.report.gravest());
        if let Some(cancelled) = gravest.filter(|error| error.kind() == ErrorKind::Cancelled) {
            return Err(cancelled.clone());
        }
        let mut checked = match checked {
            Ok(checked) => checked,
            Err(error) => return Ok(Verification::failed(shelf.heap(), path, error)),
        };
        if self.requires_signed && !is_ones_own(&checked.image) {
            checked.report.require_signed();
        }
        Ok(Verification::new(Site::of(shelf.heap(), path), checked))
    }
}

impl Job {
    /// Verifies one image of `shelf`. An update is checked against its base, if that is on the shelf, and is else
    /// only partly checked. On a shelf that was searched, a loose Meta NCA must have all that it lists beside it.
    ///
    /// Every fault is in the report. This fails only if the job was cancelled.
    pub fn verify_image(
        &self,
        shelf: &Shelf,
        path: impl AsRef<Path>,
        checks: &Checks<'_>,
    ) -> Result<Verification> {
        checks.conclude(shelf, path.as_ref(), self.check_image(shelf, path.as_ref(), checks))
    }

    /// [Verifies](Self::verify_image) all the images of `shelf`, and gives what an [inventory](Self::inventory)
    /// needs of each. `on_each` gets their reports in order, and ends the run if it fails.
    ///
    /// The one hash over a whole NCA cannot be split, so several images are read at once, unless their
    /// disk may have to seek for that.
    pub fn verify_shelf(
        &self,
        shelf: &Shelf,
        checks: &Checks<'_>,
        on_each: impl FnMut(Verification) -> Result<()> + Send,
    ) -> Result<Vec<Overview>> {
        self.verify_some(shelf, shelf.images(), checks, on_each)
    }

    #[doc(hidden)]
    pub fn verify_some(
        &self,
        shelf: &Shelf,
        images: &[PathBuf],
        checks: &Checks<'_>,
        mut on_each: impl FnMut(Verification) -> Result<()> + Send,
    ) -> Result<Vec<Overview>> {
        let mut overviews = Vec::new();
        self.check_shelf(shelf, images, checks, |path, checked| {
            let verification = checks.conclude(shelf, path, checked)?;
            overviews.push(verification.overview().clone());
            on_each(verification)
        })?;
        Ok(overviews)
    }

    pub(crate) fn check_image(
        &self,
        shelf: &Shelf,
        path: &Path,
        checks: &Checks<'_>,
    ) -> Result<Checked> {
        self.check_with(shelf, path, checks, |image| checks.make(image, self))
    }

    fn check_with(
        &self,
        shelf: &Shelf,
        path: &Path,
        checks: &Checks<'_>,
        check: impl Fn(Node) -> Checked,
    ) -> Result<Checked> {
        // All that opens the image then shares what its archive has unpacked.
        let _archive = shelf.heap().holding(path)?;
        let mut checked = with_bases::check(shelf, path, check)?;
        if matches!(checks.share, Share::Part { .. }) {
            return Ok(checked);
        }
        let outcome = match shelf.check_beside(path, self) {
            Ok(None) => return Ok(checked),
            Ok(Some(())) => Outcome::Passed,
            Err(error) => Outcome::Failed(error),
        };
        checked.report.add(report::BESIDE_IN_ARCHIVE, outcome);
        Ok(checked)
    }

    pub(crate) fn check_shelf(
        &self,
        shelf: &Shelf,
        images: &[PathBuf],
        checks: &Checks<'_>,
        mut on_each: impl FnMut(&Path, Result<Checked>) -> Result<()> + Send,
    ) -> Result<()> {
        /// Each takes memory of its own.
        const MOST_AT_ONCE: usize = 4;
        let heap = shelf.heap();
        let seeks_freely =
            heap.is_disk() && heap.outer_files(images).iter().all(|path| disk::seeks_freely(path));
        // The images of a solid archive lie in one stream.
        let shares_a_stream = images.windows(2).any(|pair| {
            let [one, other] =
                [0, 1].map(|it| heap.member_of(&pair[it]).map(|(archive, _)| archive));
            one.is_some() && one == other
        });
        let at_once =
            if seeks_freely && !shares_a_stream { self.threads.min(MOST_AT_ONCE) } else { 1 };
        let sizes = images.iter().filter_map(|path| heap.open(path).ok()).map(|file| file.size());
        self.expect(sizes.fold(0, u64::saturating_add));
        let check = |image: Node| {
            let job = with_share_of_threads(self, image.input_size(), at_once);
            checks.make(image, &job)
        };
        let work = |index: u64, (): &mut ()| {
            let path = &images[index as usize];
            self.advance(0).map(|()| (path, self.check_with(shelf, path, checks, check)))
        };
        let lookahead = 4 * at_once as u64;
        in_order(images.len() as u64, at_once, lookahead, work, |(path, checked)| {
            on_each(path, checked)
        })
    }
}

/// Whether it is a save or a backup that the vendor has signed no part of, and that no two people have alike.
fn is_ones_own(image: &Node) -> bool {
    image.format().is_ok_and(|format| format.is_storage() && format != Format::Nand)
}

/// One of `at_once` images gets its share of the threads, or more if it is most of the work that is left.
fn with_share_of_threads(job: &Job, size: u64, at_once: usize) -> Job {
    let progress = job.progress();
    let left = (progress.total() - progress.done()).max(size).max(1);
    let by_size = (job.threads as f64 * size as f64 / left as f64).round() as usize;
    job.clone().threads(by_size.max(job.threads / at_once)).clone()
}
