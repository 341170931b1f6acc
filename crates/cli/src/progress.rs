//! The bar that shows how far a job is, if a person is watching.

use crate::text;
use indicatif::{ProgressBar, ProgressStyle};
use karuta::Job;
use std::io::IsTerminal;
use std::ops::Range;
use std::sync::{Arc, Mutex, mpsc};
use std::thread::JoinHandle;
use std::time::Duration;

pub(crate) const TICK: Duration = Duration::from_millis(100);

/// It goes when it is dropped.
pub(crate) struct Bar {
    bar: ProgressBar,
    /// The part of the bar that the job's own progress fills, if that is not all of it.
    share: Arc<Mutex<Option<Range<u64>>>>,
    job: Job,
    ticker: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Bar {
    pub(crate) fn new(label: &'static str, job: &Job, is_quiet: bool) -> Self {
        job.reset_progress();
        let (share, job) = (Arc::<Mutex<Option<Range<u64>>>>::default(), job.clone());
        if is_quiet || !std::io::stderr().is_terminal() {
            return Self { bar: ProgressBar::hidden(), share, job, ticker: None };
        }
        let template = match text::terminal_width() {
            Some(..70) => "{percent:>3}% {wide_bar} {binary_bytes_per_sec} {eta}",
            _ => {
                "{msg} {wide_bar} {binary_bytes}/{binary_total_bytes} {binary_bytes_per_sec}, {eta} left"
            }
        };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(0).with_style(style).with_message(label);
        let (running, ended) = mpsc::channel();
        let watched = (bar.clone(), share.clone(), job.clone());
        let ticker = std::thread::Builder::new().spawn(move || {
            let (bar, share, job) = watched;
            while ended.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                draw(&bar, share.lock().ok().and_then(|share| share.clone()), &job);
            }
        });
        Self { bar, share, job, ticker: ticker.ok().map(|ticker| (running, ticker)) }
    }

    /// Lets the bar stand for inputs of `total` bytes, of which the job now works through `share`.
    pub(crate) fn turn_to(&self, share: Range<u64>, total: u64) {
        self.job.reset_progress();
        self.bar.set_length(total);
        if let Ok(mut own) = self.share.lock() {
            *own = Some(share);
        }
    }

    /// Takes the bar off the screen while something is printed.
    pub(crate) fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }
}

fn draw(bar: &ProgressBar, share: Option<Range<u64>>, job: &Job) {
    let progress = job.progress();
    bar.update(|state| match share {
        None => {
            state.set_len(progress.total());
            state.set_pos(progress.done());
        }
        Some(share) => {
            let filled = u128::from(share.end - share.start) * u128::from(progress.done())
                / u128::from(progress.total().max(1));
            state.set_pos(share.start + filled as u64);
        }
    });
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some((running, ticker)) = self.ticker.take() {
            drop(running);
            let _ = ticker.join();
        }
        self.bar.finish_and_clear();
    }
}
