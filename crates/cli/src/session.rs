//! What a command works with: keys, a job that Ctrl-C stops, and the console.

use crate::console::Console;
use crate::options::{Destination, Global, Opening, Reading, Writing};
use crate::text;
use indicatif::{ProgressBar, ProgressStyle};
use karuta_io::{Error, Result, error};
use karuta_jobs::{Job, Output};
use karuta_keys::Keys;
use karuta_tree::{Node, OpenOptions};
use signal_hook::consts::{SIGINT, TERM_SIGNALS};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

const TICK: Duration = Duration::from_millis(100);

pub(crate) struct Session {
    pub(crate) console: Console,
    pub(crate) job: Job,
    /// Gives every command and option, for the commands that print them.
    pub(crate) grammar: fn() -> clap::Command,
    global: Global,
    interrupted: Arc<AtomicBool>,
}

impl Session {
    /// A command that `writes` gets all the time that it needs to clear up after Ctrl-C.
    pub(crate) fn new(global: Global, writes: bool, grammar: fn() -> clap::Command) -> Self {
        let interrupted = Arc::new(AtomicBool::new(false));
        watch_signals(&interrupted, writes);
        let mut job = Job::new();
        job.cancel_on(interrupted.clone());
        if let Some(threads) = global.jobs {
            job.threads(threads.get());
        }
        Self {
            console: Console::new(global.color, global.quiet),
            job,
            grammar,
            global,
            interrupted,
        }
    }

    #[cfg_attr(not(all(feature = "mount", target_os = "linux")), expect(dead_code))]
    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupted.load(Relaxed)
    }

    pub(crate) fn keys(&self) -> Result<Keys> {
        let mut keys = if self.global.keys.is_empty() { Keys::discover() } else { Keys::new() };
        self.global.keys.iter().try_for_each(|path| keys.add_file(path))?;
        self.global.seeddb.iter().try_for_each(|path| keys.add_seeddb_file(path))?;
        Ok(keys)
    }

    pub(crate) fn options(&self, opening: &Opening, verify: bool) -> Result<OpenOptions> {
        let mut options = OpenOptions::new();
        options.keys(&self.keys()?).checked(verify);
        for base in
            opening.base.iter().map(|path| options.open(path)).collect::<Result<Vec<_>>>()?
        {
            options.base(&base);
        }
        if let Some(id) = opening.title {
            options.title(id);
        }
        Ok(options.show_keys(opening.show_keys).clone())
    }

    pub(crate) fn reader(&self, reading: &Reading) -> Result<OpenOptions> {
        Ok(self.options(&reading.opening, !reading.no_verify)?.raw(reading.raw).clone())
    }

    pub(crate) fn open(&self, file: &Path, path: Option<&str>, reading: &Reading) -> Result<Node> {
        // Of several faults the system's comes first, so a missing image goes before a bad key file.
        file.metadata().map_err(|cause| Error::system("cannot open", cause).at(file.display()))?;
        self.reader(reading)?.open(file)?.get(path.unwrap_or_default())
    }

    pub(crate) fn allow(&mut self, writing: &Writing) {
        self.job.overwrite(writing.force).allow_expansion(writing.allow_expansion);
    }

    /// Starts the output. Neither `inputs` nor a key file can be it.
    pub(crate) fn create(
        &mut self,
        destination: &Destination,
        inputs: &[PathBuf],
    ) -> Result<Output> {
        if destination.output == Path::new("-") {
            return Err(error!(InvalidInput, "this command cannot write to standard output")
                .with_hint("name a file; one called - is ./-"));
        }
        self.allow(&destination.writing);
        self.job
            .create(&destination.output, &[inputs, &self.global.keys, &self.global.seeddb].concat())
    }

    pub(crate) fn wrote(&mut self, destination: &Destination) {
        let size = destination.output.metadata().map_or(0, |it| it.len());
        self.console.done(&format!(
            "Wrote {} ({})",
            destination.output.display(),
            text::size(size)
        ));
    }

    /// Runs `work`, with a bar for its progress if a person is watching.
    pub(crate) fn work<T>(&self, label: &'static str, work: impl FnOnce(&Job) -> T) -> T {
        self.job.reset_progress();
        if self.global.quiet || !std::io::stderr().is_terminal() {
            return work(&self.job);
        }
        let (running, ended) = mpsc::channel::<()>();
        let (job, is_narrow) = (&self.job, text::terminal_width().is_some_and(|width| width < 70));
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let template = if is_narrow { "{percent:>3}% {wide_bar} {binary_bytes_per_sec} {eta}" } else { "{msg} {wide_bar} {binary_bytes}/{binary_total_bytes} {binary_bytes_per_sec}, {eta} left" };
                let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
                let bar = ProgressBar::new(0).with_style(style).with_message(label);
                while ended.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                    bar.update(|state| {
                        state.set_len(job.progress().total());
                        state.set_pos(job.progress().done());
                    });
                }
                bar.finish_and_clear();
            });
            let _running = running;
            work(job)
        })
    }
}

/// Failing to watch a signal only leaves it its default effect.
fn watch_signals(interrupted: &Arc<AtomicBool>, writes: bool) {
    // A second Ctrl-C does not wait.
    let _ = signal_hook::flag::register_conditional_shutdown(SIGINT, 130, interrupted.clone());
    for &signal in TERM_SIGNALS {
        let _ = signal_hook::flag::register(signal, interrupted.clone());
    }
    // Past the limit on a file's size, get an error that can be explained, and not a signal.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    if !writes {
        // It may be stuck on a pipe that nobody reads, and has nothing to clear up.
        let interrupted = interrupted.clone();
        let _ = std::thread::Builder::new().spawn(move || {
            while !interrupted.load(Relaxed) {
                std::thread::sleep(TICK);
            }
            std::thread::sleep(3 * TICK);
            eprintln!("error: interrupted");
            std::process::exit(130);
        });
    }
}
