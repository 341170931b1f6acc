//! What a command works with: keys, a job that Ctrl-C stops, and the console.

mod outputs;

pub(crate) use outputs::ensure_file;

use crate::console::Console;
use crate::idle_options::{self, Use};
use crate::options::{Global, KeyFiles, Opening, Reading};
use crate::progress::Bar;
use crate::signals;
use karuta::io::Spill;
use karuta::{Error, Heap, Job, Keys, Node, OpenOptions, Result, Shelf};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub(crate) struct Session {
    pub(crate) console: Console,
    pub(crate) job: Job,
    /// Gives every command and option, for the commands that print them.
    pub(crate) grammar: fn() -> clap::Command,
    /// Where and when the images that it opens copy a solid stream.
    pub(crate) spill: Spill,
    global: Global,
    interrupted: Arc<AtomicBool>,
    /// What `--base` names.
    bases: Vec<Node>,
    /// The images whose notes are still to be told.
    read: Vec<Node>,
    /// What was named as an image or a base. No output may come to lie on the card of one.
    pub(crate) named: Vec<PathBuf>,
}

impl Session {
    /// A command that `writes` files finishes them even if nobody reads what it prints.
    pub(crate) fn new(global: Global, writes: bool, grammar: fn() -> clap::Command) -> Self {
        let interrupted = signals::watch();
        let mut job = Job::new();
        job.cancel_on(interrupted.clone());
        if let Some(threads) = global.jobs {
            job.threads(threads.get());
        }
        Self {
            console: Console::new(global.color, global.quiet, writes),
            job,
            grammar,
            spill: Spill::default(),
            global,
            interrupted,
            bases: Vec::new(),
            read: Vec::new(),
            named: Vec::new(),
        }
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupted.load(Relaxed)
    }

    #[cfg(all(feature = "mount", target_os = "linux"))]
    pub(crate) fn is_quiet(&self) -> bool {
        self.global.quiet
    }

    pub(crate) fn keys(&self) -> Result<Keys> {
        let KeyFiles { keys: files, seeddb } = &self.global.key_files;
        let mut keys = if files.is_empty() { Keys::discover() } else { Keys::new() };
        files.iter().try_for_each(|path| keys.add_file(path))?;
        seeddb.iter().try_for_each(|path| keys.add_seeddb_file(path))?;
        Ok(keys)
    }

    /// For a command that needs no key.
    pub(crate) fn forgo_keys(&mut self) {
        let KeyFiles { keys, seeddb } = &self.global.key_files;
        if !keys.is_empty() || !seeddb.is_empty() {
            self.console.note("this command reads no key file");
        }
    }

    /// For `info` and `verify`, which check every hash and read no `.code`.
    pub(crate) fn options(&mut self, opening: &Opening) -> Result<OpenOptions> {
        self.options_checking(opening, true)
    }

    /// For opening an output again.
    pub(crate) fn plain_options(&self) -> Result<OpenOptions> {
        Ok(OpenOptions::new().keys(&self.keys()?).clone())
    }

    pub(crate) fn reader(&mut self, reading: &Reading) -> Result<OpenOptions> {
        self.console.idle(reading.opening.show_keys, "--show-keys", "only `info` shows keys");
        Ok(self.options_checking(&reading.opening, !reading.no_verify)?.raw(reading.raw).clone())
    }

    fn options_checking(&mut self, opening: &Opening, is_checked: bool) -> Result<OpenOptions> {
        let mut options = OpenOptions::new();
        options.keys(&self.keys()?).checked(is_checked).spill(self.spill.clone());
        self.bases = opening
            .base
            .iter()
            .map(|path| Shelf::open_one(&Heap::disk(), path, &options))
            .collect::<Result<_>>()?;
        self.named.extend(opening.base.iter().cloned());
        for base in &self.bases {
            options.base(base);
        }
        if let Some(id) = opening.title {
            options.title(id);
        }
        Ok(options.show_keys(opening.show_keys).clone())
    }

    /// Opens the one image of a command. An archive stands for the one in it.
    pub(crate) fn open(&mut self, file: &Path, reading: &Reading, usage: Use<'_>) -> Result<Node> {
        ensure_there(file)?;
        self.named.push(file.into());
        let image = Shelf::open_one(&Heap::disk(), file, &self.reader(reading)?)?;
        self.review_reading(&[&image], reading, usage)?;
        Ok(image)
    }

    /// Opens what the path of `usage` counts from, for a command that takes an archive as a folder too.
    pub(crate) fn browse(
        &mut self,
        file: &Path,
        reading: &Reading,
        usage: Use<'_>,
    ) -> Result<Node> {
        ensure_there(file)?;
        self.named.push(file.into());
        let top = Shelf::open_for_path(&Heap::disk(), file, usage.path(), &self.reader(reading)?)?;
        self.review_reading(&[&top], reading, usage)?;
        Ok(top)
    }

    /// The files of `path`, if that is a folder, and no image in parts or of loose contents.
    pub(crate) fn as_plain_folder(
        &mut self,
        path: &Path,
        reading: &Reading,
    ) -> Result<Option<Node>> {
        if !path.is_dir() {
            return Ok(None);
        }
        self.reader(reading)?.open_plain_folder(path)
    }

    /// Like [`review`](Self::review), for a command that goes on to read the images' files.
    pub(crate) fn review_reading(
        &mut self,
        images: &[&Node],
        reading: &Reading,
        usage: Use<'_>,
    ) -> Result<()> {
        self.review(images, &reading.opening, usage)?;
        for &image in images {
            self.read.push(image.clone());
            if reading.raw
                && let Some(note) = idle_options::of_raw(image, usage)
            {
                self.console.note(&note);
            }
        }
        Ok(())
    }

    /// Tells of the options that have no effect on these images.
    pub(crate) fn review(
        &mut self,
        images: &[&Node],
        opening: &Opening,
        usage: Use<'_>,
    ) -> Result<()> {
        let mut notes = idle_options::of_base(images, &self.bases, usage)?;
        for image in images {
            notes.extend(idle_options::of_title(image, opening, usage)?);
        }
        notes.iter().for_each(|note| self.console.note(note));
        Ok(())
    }

    /// Passes on what reading the images has brought to light.
    pub(crate) fn tell_findings(&mut self) {
        for image in std::mem::take(&mut self.read) {
            for note in image.take_notes() {
                self.console.note(&format!("{}: {note}", image.location()));
            }
        }
    }

    /// Lets go of the one image, so that its files can be removed. Its notes are then the task's to tell.
    pub(crate) fn close(&mut self, image: Node) {
        drop(image);
        self.read.clear();
    }

    /// The exit status.
    pub(crate) fn finish(&mut self) -> u8 {
        self.tell_findings();
        self.console.finish()
    }

    /// The images that `--base` names.
    pub(crate) fn bases(&self) -> &[Node] {
        &self.bases
    }

    /// Runs `work`, with a bar for its progress if a person is watching.
    pub(crate) fn work<T>(&self, label: &'static str, work: impl FnOnce(&Job) -> T) -> T {
        let _bar = self.bar(label);
        work(&self.job)
    }

    /// Like [`work`](Self::work), with a bar that has the `size` of an image, however many passes there are.
    pub(crate) fn work_on<T>(
        &self,
        label: &'static str,
        size: u64,
        work: impl FnOnce(&Job) -> T,
    ) -> T {
        let bar = self.bar(label);
        bar.turn_to(0..size, size);
        work(&self.job)
    }

    pub(crate) fn bar(&self, label: &'static str) -> Bar {
        Bar::new(label, &self.job, self.global.quiet)
    }
}

/// Of several faults the system's comes first, so a missing image goes before a bad key file.
pub(crate) fn ensure_there(file: &Path) -> Result<()> {
    match file.metadata() {
        Err(cause) if !file.ancestors().any(Path::is_file) => {
            Err(Error::system("cannot open", cause).at(file.display()))
        }
        // It may lie in an archive.
        _ => Ok(()),
    }
}
