use crate::copies::{self, Likeness};
use crate::search::{Found, Scope, search};
use crate::{Job, Match};
use karuta_dat::Catalogue;
use karuta_disk as disk;
use karuta_io::internal::lock;
use karuta_io::{Error, ErrorKind, Result, Runner, Source};
use karuta_layout::TitleId;
use karuta_threads::in_order;
use karuta_tree::{Node, OpenOptions, Report, Title};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

/// Images that belong together: those under a folder, or those that were named on one line.
#[derive(Debug)]
pub struct Collection {
    options: OpenOptions,
    found: Found,
    is_recursive: bool,
    /// For each image that was verified, whether it is sound.
    soundness: Mutex<HashMap<PathBuf, bool>>,
    /// The titles that are no updates, with the images that each is in.
    originals: OnceLock<HashMap<TitleId, Vec<PathBuf>>>,
}

/// What was found in one image of a collection.
#[derive(Clone, Debug)]
pub struct Verified {
    image: Node,
    report: Report,
    listed: Option<Match>,
}

impl Verified {
    /// The image, opened with the bases that it was checked against.
    pub fn image(&self) -> &Node {
        &self.image
    }

    /// What the catalogues call it, if it was looked for and found.
    pub fn listed(&self) -> Option<&Match> {
        self.listed.as_ref()
    }

    /// The findings.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

impl Collection {
    /// Finds the images at or under `paths` by their content, taking the parts of a split one as one.
    /// Links to folders are not followed, and bins and system folders are passed over unless they are named.
    pub fn find(paths: &[impl AsRef<Path>], options: &OpenOptions) -> Self {
        Self::search(paths, Scope { is_recursive: true, clears_up: false }, options)
    }

    /// Just these images, among which a folder is one of loose contents or of parts.
    pub fn of(paths: &[impl AsRef<Path>], options: &OpenOptions) -> Self {
        Self::search(paths, Scope { is_recursive: false, clears_up: false }, options)
    }

    pub(crate) fn search(paths: &[impl AsRef<Path>], scope: Scope, options: &OpenOptions) -> Self {
        Self {
            options: options.clone(),
            found: search(paths, scope, options),
            is_recursive: scope.is_recursive,
            soundness: Mutex::default(),
            originals: OnceLock::new(),
        }
    }

    /// The images, by name. Those that are too damaged to open, or even to recognise, are among them.
    pub fn images(&self) -> &[PathBuf] {
        &self.found.images
    }

    /// The text files that were passed over although they are named like images.
    pub fn suspects(&self) -> &[PathBuf] {
        &self.found.suspects
    }

    /// Why folders could not be searched.
    pub fn errors(&self) -> &[Error] {
        &self.found.errors
    }

    /// What was passed over that a person may miss, such as archives.
    pub fn notes(&self) -> &[String] {
        &self.found.notes
    }

    /// Opens an image. An update finds its base, if that is in the collection.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Node> {
        let image = self.options.open(&path)?;
        match self.bases_of(&image, path.as_ref()).as_slice() {
            [] => Ok(image),
            bases => self.open_over(path.as_ref(), bases),
        }
    }

    /// For each of its [images](Self::images), how it stands to the others that hold its titles. This verifies
    /// and compares those, as far as that has not been done.
    pub fn likenesses(&self, job: &Job) -> Result<Vec<Likeness>> {
        let is_sound = |path: &Path| {
            let known = lock(&self.soundness).get(path).copied();
            known.map_or_else(|| is_sound(self.verify(path, job)?.report()), Ok)
        };
        copies::compare(self.images(), &self.options, &is_sound, job)
    }

    /// Verifies an image. An update is checked against its base, if that is in the collection, and is
    /// else only partly checked. A loose Meta NCA must have all that it lists beside it.
    pub fn verify(&self, path: impl AsRef<Path>, job: &Job) -> Result<Verified> {
        self.verify_with(path.as_ref(), |image| (image.verify(job), None))
    }

    /// Verifies all its images, and looks each up in `catalogue` as [`Job::verify_listed`] does. `report` hears
    /// of them in order, and ends the run if it fails.
    ///
    /// The one hash over a whole NCA cannot be split, so several images are read at once, unless their
    /// disk may have to seek for that.
    pub fn verify_all(
        &self,
        catalogue: Option<&Catalogue>,
        job: &Job,
        mut report: impl FnMut(&Path, Result<Verified>) -> Result<()> + Send,
    ) -> Result<()> {
        /// Each takes memory of its own.
        const MOST_AT_ONCE: usize = 4;
        let images = self.images();
        let at_once = if images.iter().all(|path| disk::seeks_freely(path)) {
            job.threads.min(MOST_AT_ONCE)
        } else {
            1
        };
        let sizes =
            images.iter().filter_map(|path| Source::open(path).ok()).map(|file| file.size());
        job.expect(sizes.fold(0, u64::saturating_add));
        let check = |image: &Node| {
            let job = &with_share_of_threads(job, image.input_size(), at_once);
            match catalogue {
                Some(catalogue) => job.verify_listed(image, catalogue),
                None => (image.verify(job), None),
            }
        };
        let work = |index: u64, (): &mut ()| {
            let path = &images[index as usize];
            job.advance(0).map(|()| (path, self.verify_with(path, check)))
        };
        in_order(images.len() as u64, at_once, 4 * at_once as u64, work, |(path, result)| {
            report(path, result)
        })
    }

    fn verify_with(
        &self,
        path: &Path,
        verify: impl Fn(&Node) -> (Report, Option<Match>),
    ) -> Result<Verified> {
        /// A collection may hold several dumps under one ID, of which any may be the right one.
        const MOST_TRIES: usize = 4;
        let over = |bases: &[Node]| {
            let image = self.open_over(path, bases)?;
            let (report, listed) = verify(&image);
            Ok::<_, Error>(Verified { image, report, listed })
        };
        let mut bases = self.bases_of(&self.options.open(path)?, path);
        let mut best = over(&bases)?;
        for _ in 1..bases.len().min(MOST_TRIES) {
            let is_beyond_a_base =
                |error: &Error| error.is_external() || error.kind().is_about_keys();
            if best.report.gravest().is_none_or(is_beyond_a_base) {
                break;
            }
            bases.rotate_left(1);
            let other = over(&bases)?;
            if other.report.gravest().is_none() {
                best = other;
            }
        }
        // A damaged base has a line of its own. Without it, a package's hashes still cover all of the update.
        let is_damaged =
            |report: &Report| report.errors().any(|it| it.kind() == ErrorKind::Damaged);
        if is_damaged(&best.report)
            && !best.image.shortcuts().is_empty()
            && bases.first().is_some_and(|base| is_damaged(&verify(base).0))
        {
            best = over(&[])?;
        }
        // A base that the user has named for these very files must fit, and so must one in the same package.
        if self.is_recursive || !bases.is_empty() && !self.options.has_bases() {
            best.report.excuse_wrong_base();
        }
        lock(&self.soundness).insert(path.into(), is_sound(&best.report).unwrap_or(false));
        Ok(best)
    }

    fn open_over(&self, path: &Path, bases: &[Node]) -> Result<Node> {
        let mut options = self.options.clone();
        for base in bases {
            options.base(base);
        }
        options.audit(self.is_recursive).open(path)
    }

    /// The other images that hold a title which `image` updates.
    fn bases_of(&self, image: &Node, path: &Path) -> Vec<Node> {
        const MOST: usize = 16;
        // An image whose titles cannot be read says why when its own turn comes.
        let titles =
            |image: Result<Node>| image.and_then(|image| image.titles()).unwrap_or_default();
        let wanted: Vec<_> = titles(Ok(image.clone())).iter().filter_map(Title::base_id).collect();
        if wanted.is_empty() {
            return Vec::new();
        }
        let originals = self.originals.get_or_init(|| {
            let mut originals: HashMap<_, Vec<_>> = HashMap::new();
            for path in self.images() {
                for title in
                    titles(self.options.open(path)).iter().filter(|title| title.base_id().is_none())
                {
                    originals.entry(title.id()).or_default().push(path.clone());
                }
            }
            originals
        });
        let candidates = wanted
            .iter()
            .filter_map(|id| originals.get(id))
            .flatten()
            .filter(|other| *other != path);
        candidates.take(MOST).filter_map(|other| self.options.open(other).ok()).collect()
    }
}

/// Whether all its bytes are as they should be, listed or not. It fails if the job was cancelled.
fn is_sound(report: &Report) -> Result<bool> {
    match report.gravest() {
        Some(error) if error.kind() == ErrorKind::Cancelled => Err(error.clone()),
        _ => Ok(report.errors().all(|error| error.kind() == ErrorKind::NotListed)),
    }
}

/// One of `at_once` images gets its share of the threads, or more if it is most of the work that is left.
fn with_share_of_threads(job: &Job, size: u64, at_once: usize) -> Job {
    let progress = job.progress();
    let left = (progress.total() - progress.done()).max(size).max(1);
    let by_size = (job.threads as f64 * size as f64 / left as f64).round() as usize;
    job.clone().threads(by_size.max(job.threads / at_once)).clone()
}
