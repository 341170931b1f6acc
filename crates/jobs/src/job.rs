use karuta_io::internal::{CHUNK, Step, lock};
use karuta_io::{MapChunk, Remedy, Result, Runner, Sink, Source, ensure, limits};
use karuta_threads::{Buffer, Stage, in_order};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// More threads than this only contend for the disk and for descriptors.
const MOST_THREADS: usize = 32;

/// How far the threads of a pass may be apart. A solid NCZ can go back this far for free.
pub(crate) const WINDOW: u64 = 4 << 20;

/// Does the long work, on all cores. As a [`Runner`] it lends them to the other crates too.
///
/// Clones share their progress and their cancellation, so another thread can watch or stop a job.
///
/// ```
/// # let (demo, keys) = (karuta_demo::files()?, karuta_demo::keys::all());
/// # let game = karuta_jobs::tree::OpenOptions::new().keys(&keys).open_source("game.xci", &demo["game.xci"])?;
/// let job = karuta_jobs::Job::new();
/// let watcher = job.clone();
/// assert!(game.verify(&job).gravest().is_none());
/// assert!(watcher.progress().done() > 0);
///
/// watcher.cancel();
/// assert_eq!(game.verify(&job).gravest().unwrap().kind(), karuta_jobs::ErrorKind::Cancelled);
/// # Ok::<(), karuta_jobs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Job {
    pub(crate) threads: usize,
    pub(crate) overwrite: bool,
    pub(crate) escapes_names: bool,
    allow_expansion: bool,
    cancelled: Arc<AtomicBool>,
    watched: Vec<Arc<AtomicBool>>,
    counters: Arc<Counters>,
}

#[derive(Debug, Default)]
struct Counters {
    done: AtomicU64,
    total: AtomicU64,
}

/// How far a job is.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Progress {
    done: u64,
    total: u64,
}

impl Progress {
    /// The bytes that have been worked through.
    pub fn done(&self) -> u64 {
        self.done
    }

    /// The bytes that are known to need work. It grows when a job starts a further pass.
    pub fn total(&self) -> u64 {
        self.total
    }
}

impl Default for Job {
    fn default() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let (cancelled, counters) = Default::default();
        Self {
            threads: cores.min(MOST_THREADS),
            overwrite: false,
            escapes_names: false,
            allow_expansion: false,

            cancelled,
            watched: Vec::new(),
            counters,
        }
    }
}

impl Job {
    /// A thread for each core, and no file replaced.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many threads work, from 1 to 32.
    pub fn threads(&mut self, threads: usize) -> &mut Self {
        self.threads = threads.clamp(1, MOST_THREADS);
        self
    }

    /// Whether files that exist are replaced. An input never is.
    pub fn overwrite(&mut self, overwrite: bool) -> &mut Self {
        self.overwrite = overwrite;
        self
    }

    /// Whether an extraction escapes the names that Windows forbids, or would take for each other: `a:b`
    /// becomes `a%{3A}b`. `Changes::from_folder` undoes that.
    pub fn escape_names(&mut self, escapes_names: bool) -> &mut Self {
        self.escapes_names = escapes_names;
        self
    }

    /// Lifts the limit on [expansion](limits::EXPANSION), which keeps a small file from filling a disk.
    pub fn allow_expansion(&mut self, allow_expansion: bool) -> &mut Self {
        self.allow_expansion = allow_expansion;
        self
    }

    /// Stops the job when `flag` is set, as a signal handler can. What is half written is removed.
    pub fn cancel_on(&mut self, flag: Arc<AtomicBool>) -> &mut Self {
        self.watched = vec![flag];
        self
    }

    /// Stops the job, from any thread.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// How far it is.
    pub fn progress(&self) -> Progress {
        let done = self.counters.done.load(Relaxed);
        Progress { done, total: self.counters.total.load(Relaxed).max(done) }
    }

    /// Starts counting its progress from zero.
    pub fn reset_progress(&self) {
        self.counters.done.store(0, Relaxed);
        self.counters.total.store(0, Relaxed);
    }

    /// One for work beside this job's, which stops with it but shows no progress, and can be cancelled alone.
    pub(crate) fn helper(&self) -> Self {
        let mut watched = self.watched.clone();
        watched.push(self.cancelled.clone());
        Self { cancelled: Arc::default(), watched, counters: Arc::default(), ..self.clone() }
    }

    #[doc(hidden)]
    pub fn overwrites(&self) -> bool {
        self.overwrite
    }

    /// Counts work as done, and fails if the job was cancelled meanwhile.
    #[doc(hidden)]
    pub fn advance(&self, bytes: u64) -> Result<()> {
        self.counters.done.fetch_add(bytes, Relaxed);
        let is_cancelled =
            self.watched.iter().chain([&self.cancelled]).any(|flag| flag.load(Relaxed));
        ensure!(!is_cancelled, Cancelled, "interrupted");
        Ok(())
    }

    /// Fails if `output` bytes are out of all proportion to the `input` that they come from.
    #[doc(hidden)]
    pub fn ensure_proportion(&self, output: u64, input: u64) -> Result<()> {
        if output > 2 << 30 && !self.allow_expansion {
            let remedy = Remedy::AllowExpansion { input, output };
            limits::EXPANSION
                .check(output / input.max(1))
                .map_err(|error| error.with_advice(remedy))?;
        }
        Ok(())
    }
}

impl Runner for Job {
    fn map_chunks(
        &self,
        source: &Source,
        chunk_size: u64,
        map: &MapChunk<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (size, chunk_size) = (source.size(), chunk_size.max(1));
        self.expect(size);
        let window =
            if source.prefers_order() { WINDOW } else { WINDOW.max(self.threads as u64 * CHUNK) };
        let lookahead =
            (window / chunk_size).max(if chunk_size > CHUNK { self.threads as u64 + 1 } else { 2 });
        let work = |index: u64, buffer: &mut Buffer| {
            let offset = index * chunk_size;
            let chunk = buffer.get(chunk_size.min(size - offset));
            self.advance(chunk.len() as u64)?;
            let read = source.read_exact_at(chunk, offset);
            map(offset, read.map(|()| &*chunk))
        };
        in_order(size.div_ceil(chunk_size), self.threads, lookahead, work, |bytes| sink(&bytes))
    }

    /// The chunks go round in a few buffers, and none is copied.
    fn stream(&self, source: &Source, sink: &mut Sink<'_>) -> Result<()> {
        source.ensure_whole()?;
        self.expect(source.size());
        let spare = Mutex::new(Vec::new());
        let work = |index: u64, (): &mut ()| {
            let mut buffer: Buffer = lock(&spare).pop().unwrap_or_default();
            let size = buffer.fill(source, index * CHUNK)?.len() as u64;
            self.advance(size).map(|()| (buffer, size))
        };
        let count = source.size().div_ceil(CHUNK);
        in_order(count, self.threads, WINDOW / CHUNK, work, |(mut buffer, size)| {
            sink(buffer.get(size))?;
            lock(&spare).push(buffer);
            Ok(())
        })
    }

    /// One thread can be in `step` while another is in `sink`, and no chunk is copied.
    fn stream_beside(
        &self,
        source: &Source,
        other: &Source,
        step: &mut Step<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        self.expect(source.size());
        let (step, sink) = (Stage::new(step), Stage::new(sink));
        let work = |index: u64, buffers: &mut [Buffer; 2]| {
            let turns = (step.turn(index), sink.turn(index));
            let [own, beside] = buffers;
            let own = own.fill(source, index * CHUNK)?;
            let beside = beside.fill(other, index * CHUNK)?;
            self.advance(own.len() as u64)?;
            let stepped = turns.0.take(|step| {
                step(own, beside);
                Ok(())
            })?;
            if stepped { turns.1.take(|sink| sink(own)).map(drop) } else { Ok(()) }
        };
        let count = source.size().max(other.size()).div_ceil(CHUNK);
        in_order(count, self.threads, WINDOW / CHUNK, work, Ok)
    }

    fn parallelism(&self) -> usize {
        self.threads
    }

    fn expect(&self, bytes: u64) {
        let total = self.counters.done.load(Relaxed).saturating_add(bytes);
        self.counters.total.fetch_max(total, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use karuta_io::{Serial, error};

    /// What the step saw beside each chunk, and what the sink got after it had inverted them.
    fn pass(runner: &dyn Runner, source: &Source, other: &Source) -> Result<[Vec<u8>; 2]> {
        let (mut seen, mut sunk) = (Vec::new(), Vec::new());
        let mut step = |own: &mut [u8], beside: &[u8]| {
            own.iter_mut().for_each(|byte| *byte = !*byte);
            seen.extend_from_slice(beside);
        };
        runner.stream_beside(source, other, &mut step, &mut |chunk| {
            sunk.extend_from_slice(chunk);
            Ok(())
        })?;
        Ok([seen, sunk])
    }

    #[test]
    fn two_sources_of_any_sizes_go_side_by_side() {
        let [long, short] = [9 * CHUNK + 5, 3 * CHUNK - 7]
            .map(|size| Vec::from_iter((0..size).map(|n| (n % 251) as u8)));
        for (own, other) in [(&long, &short), (&short, &long), (&short, &Vec::new())] {
            let expected = [other.clone(), own.iter().map(|byte| !byte).collect()];
            let [own, other] = [own, other].map(|it| Source::new(it.clone()));
            assert!(pass(&Serial, &own, &other).unwrap() == expected);
            assert!(pass(Job::new().threads(5), &own, &other).unwrap() == expected);
        }
    }

    #[test]
    fn a_clone_can_cancel_a_job_that_watches_a_flag() {
        let mut job = Job::new();
        let earlier = job.clone();
        assert!(job.cancel_on(Arc::default()).advance(0).is_ok());
        earlier.cancel();
        assert!(job.advance(0).is_err());
    }

    #[test]
    fn a_chunk_that_fails_or_panics_keeps_no_later_one_waiting() {
        let (job, sound) = (Job::new().threads(4).clone(), Source::filled(40 * CHUNK, 0));
        let broken = sound.overlaid(7 * CHUNK, Source::failing(1, error!(Damaged, "at 7")));
        assert_eq!(pass(&job, &sound, &broken).unwrap_err().message(), "at 7");
        let panicking = sound.overlaid(7 * CHUNK, Source::from_fn(1, |_, _| panic!("on purpose")));
        let run = std::panic::AssertUnwindSafe(|| pass(&job, &panicking, &sound));
        assert!(std::panic::catch_unwind(run).is_err());
    }
}
