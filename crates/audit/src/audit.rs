use crate::question::{Fields, KeyPrints, Questions, outer_path, stamp_of};
use crate::state::{Compared, Listing, Record, State};
use karuta_io::{Heap, Result, Verdict};
use karuta_jobs::{Checks, Inventory, Job, Overview, Verification};
use karuta_shelf::Shelf;
use karuta_shelf::internal::Scope;
use karuta_tree::OpenOptions;
use std::collections::{BTreeMap, VecDeque};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// The results of earlier audits, in a file that no other audit can use meanwhile.
#[derive(Debug)]
pub struct Audit {
    state: State,
    recheck_after: Option<Duration>,
}

/// What is to be done about one image.
enum Turn {
    Recall(Box<Verification>),
    /// With whether these very files were found damaged before.
    Read {
        was_damaged: bool,
    },
}

impl Audit {
    /// Opens the state in the file at `path`, or starts one if there is no such file or it is empty. A file that is no
    /// state, is of a newer version, or is in use is refused and left as it is.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { state: State::open(path.as_ref())?, recheck_after: None })
    }

    /// Also reads the images whose last check is at least this old. With zero, that is all of them.
    pub fn recheck_after(&mut self, age: Duration) -> &mut Self {
        self.recheck_after = Some(age);
        self
    }

    /// The images at `paths` on the disk, or if `is_recursive` under them, as [`Shelf::find`] gives them. The files that it
    /// knows unchanged are not opened for that.
    pub fn find(
        &self,
        paths: &[impl AsRef<Path>],
        is_recursive: bool,
        options: &OpenOptions,
    ) -> Result<Shelf> {
        let (keys, own_key) = (KeyPrints::of(options), self.state.key_of(&self.state.path));
        let question = |file: &Path| Fields::new().add(stamp_of(file)).add(keys.general).finish();
        let memory = |file: &Path| {
            let key = self.state.key_of(file);
            if key == own_key {
                return Some(Vec::new());
            }
            // A state that cannot be read says so below.
            let listing = self.state.get::<Listing>(&key).ok()??;
            // A recheck must also find an archive whose list of files has rotted.
            let is_archive = listing.images.iter().any(|image| !image.is_empty());
            let is_doubted = is_archive && self.recheck_after.is_some();
            let is_current = listing.question == question(file) && !is_doubted;
            is_current.then(|| listing.images.iter().map(|image| joined(file, image)).collect())
        };
        let scope = Scope::reading(is_recursive);
        let mut shelf = Shelf::search_with(&memory, &Heap::disk(), paths, scope, options);

        let mut changed = Vec::new();
        for (file, images) in images_by_file(&shelf) {
            let (key, listing) =
                (self.state.key_of(file), Listing { question: question(file), images });
            if self.state.get(&key)?.as_ref() != Some(&listing) {
                changed.push((key, listing));
            }
        }
        self.state.put(&changed)?;

        // An update then finds its base without a look at every image.
        for path in shelf.images().to_vec() {
            if let Some(Record { stamp, result: Some(result), .. }) = self.record_of(&path)?
                && stamp == stamp_of(outer_path(&shelf, &path))
            {
                shelf.know_titles(&path, result.overview().titles());
            }
        }
        Ok(shelf)
    }

    /// Like [`Job::verify_shelf`], but it reads only what it must. Each new result is on the disk before `on_each` gets it.
    pub fn verify(
        &self,
        shelf: &Shelf,
        checks: &Checks<'_>,
        job: &Job,
        mut on_each: impl FnMut(Verification) -> Result<()> + Send,
    ) -> Result<Vec<Overview>> {
        let questions = Questions::new(shelf, checks, &self.state.path);
        let (mut turns, mut to_read) = (VecDeque::new(), Vec::new());
        for path in shelf.images() {
            let turn = self.turn_of(path, &questions)?;
            to_read.extend(matches!(turn, Turn::Read { .. }).then(|| path.clone()));
            turns.push_back((path, turn));
        }

        let mut overviews = Vec::new();
        let mut report = |verification: Verification| {
            overviews.push(verification.overview().clone());
            on_each(verification)
        };
        // Gives what is remembered up to the next image that is read, and then that one's turn.
        let mut go_on = |report: &mut dyn FnMut(Verification) -> Result<()>| -> Result<_> {
            while let Some((path, turn)) = turns.pop_front() {
                match turn {
                    Turn::Recall(result) => report(result.remembered(shelf.heap(), path))?,
                    Turn::Read { was_damaged } => return Ok(Some((path, was_damaged))),
                }
            }
            Ok(None)
        };
        let mut next = go_on(&mut report)?;
        job.verify_some(shelf, &to_read, checks, |mut verification| {
            if let Some((path, was_damaged)) = next {
                self.keep(path, &mut verification, was_damaged, &questions)?;
            }
            report(verification)?;
            next = go_on(&mut report)?;
            Ok(())
        })?;
        Ok(overviews)
    }

    /// Like [`Job::inventory`], but copies are not compared again unless some image or verdict has changed.
    pub fn inventory(&self, shelf: &Shelf, images: &[Overview], job: &Job) -> Result<Inventory> {
        let mut fields = Fields::new();
        for image in images {
            let path = image.path();
            let record = self.record_of(&path)?;
            fields.add(path.as_os_str().as_encoded_bytes()).add(image.verdict().to_string());
            fields.add(record.map(|record| record.question).unwrap_or_default());
        }
        let question = fields.finish();
        let known = self.state.get::<Compared>(b"")?.filter(|known| known.question == question);
        if let Some(known) = known.filter(|_| !self.rechecks_all()) {
            return Ok(known.inventory);
        }
        let inventory = job.inventory(shelf, images)?;
        self.state.put(&[(Vec::new(), Compared { question, inventory: inventory.clone() })])?;
        Ok(inventory)
    }

    fn record_of(&self, image: &Path) -> Result<Option<Record>> {
        self.state.get(&self.state.key_of(image))
    }

    fn rechecks_all(&self) -> bool {
        self.recheck_after == Some(Duration::ZERO)
    }

    fn turn_of(&self, path: &Path, questions: &Questions<'_>) -> Result<Turn> {
        let record = self.record_of(path)?.filter(|record| record.stamp == questions.stamp(path));
        let Some(Record { question, checked_at, was_damaged, result, .. }) = record else {
            return Ok(Turn::Read { was_damaged: false });
        };
        // A check that lies in the future has no age to trust.
        let age = now().checked_sub(checked_at).map_or(Duration::MAX, Duration::from_secs);
        let is_due = self.recheck_after.is_some_and(|oldest| age >= oldest);
        let Some(result) = result.filter(|_| !is_due && !was_damaged) else {
            return Ok(Turn::Read { was_damaged });
        };
        let mut still_stands = questions.about(path, &result) == question;
        for base in questions.bases_of(path, result.overview()) {
            still_stands &= !self.record_of(base)?.is_some_and(|record| record.was_damaged);
        }
        Ok(if still_stands { Turn::Recall(result.into()) } else { Turn::Read { was_damaged } })
    }

    fn keep(
        &self,
        path: &Path,
        verification: &mut Verification,
        was_damaged: bool,
        questions: &Questions<'_>,
    ) -> Result<()> {
        let image = verification.overview().clone();
        let is_sound = image.status() == 0;
        if is_sound && was_damaged {
            let note =
                "an earlier audit found it damaged, and it has not changed since: check the drive";
            verification.add_note("earlier audit", note.into());
        }
        let record = Record {
            stamp: questions.stamp(path),
            question: questions.about(path, verification),
            checked_at: now(),
            was_damaged: was_damaged || image.verdict() == Verdict::Damaged,
            result: is_sound.then(|| verification.clone()),
        };
        self.state.put(&[(self.state.key_of(path), record)])
    }
}

fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs()
}

/// For each file, the paths of its images from there. A file that was only named, or is not read, may hold none.
fn images_by_file(shelf: &Shelf) -> BTreeMap<&Path, Vec<String>> {
    let mut by_file = BTreeMap::new();
    for image in shelf.images().iter().filter(|image| !shelf.is_unread_archive(image)) {
        let file = outer_path(shelf, image);
        let all = match shelf.found().members.get(file) {
            Some(members) => members.as_slice(),
            None if shelf.found().were_named.contains(image) => continue,
            None => std::slice::from_ref(image),
        };
        let from_file = |image: &PathBuf| {
            let steps = image.strip_prefix(file).into_iter().flatten();
            Vec::from_iter(steps.map(|step| step.to_string_lossy())).join("/")
        };
        by_file.entry(file).or_insert_with(|| all.iter().map(from_file).collect());
    }
    by_file
}

fn joined(file: &Path, image: &str) -> PathBuf {
    image.split('/').filter(|step| !step.is_empty()).fold(file.into(), |path, step| path.join(step))
}
