//! Shares the files out among the threads.

use crate::files::{File, Files};
use crate::needle::Needle;
use crate::place::Place;
use crate::scan::{Findings, Scanner, pieces};
use karuta_io::internal::to_usize;
use karuta_io::{Error, ErrorKind, Result, Runner, Source, error};
use karuta_jobs::Job;
use karuta_threads::{Buffer, in_order};
use karuta_tree::Node;
use karuta_wrappers::Wrapper;
use std::ops::Range;
use std::sync::OnceLock;

/// A smaller file shares a block of the hash tree with its neighbours.
const SMALL: u64 = 64 << 10;

/// A thread holds no more places for their turn. A task with more is done again when its turn has come.
const MOST_PLACES_HELD: usize = 4096;

/// What to look for.
#[derive(Clone, Debug)]
pub struct Search {
    sought: Sought,
    ignores_case: bool,
}

#[derive(Clone, Debug)]
enum Sought {
    Text(String),
    Bytes(Vec<u8>),
}

/// How a search has gone.
#[derive(Clone, Debug, Default)]
pub struct Searched {
    files: u64,
    places: u64,
    errors: Vec<Error>,
    notes: Vec<String>,
}

impl Searched {
    /// How many files it has looked into.
    pub fn files(&self) -> u64 {
        self.files
    }

    /// How many places it has found.
    pub fn places(&self) -> u64 {
        self.places
    }

    /// Why some files, or pieces of them, could not be read.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// Which packed files are past one of the [limits](karuta_io::limits), and were searched only so far.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// What one thread does at a time.
enum Task<'a> {
    SmallFiles(&'a [File]),
    /// With what the whole file starts as, once a thread has looked.
    Piece(&'a File, Range<u64>, &'a OnceLock<Option<Wrapper>>),
}

impl Search {
    /// A text, in every encoding that can spell it.
    pub fn text(text: &str) -> Self {
        Self { sought: Sought::Text(text.into()), ignores_case: false }
    }

    /// Just these bytes.
    pub fn bytes(bytes: &[u8]) -> Self {
        Self { sought: Sought::Bytes(bytes.into()), ignores_case: false }
    }

    /// Whether a text is found in any letter case.
    pub fn ignore_case(&mut self, ignores_case: bool) -> &mut Self {
        self.ignores_case = ignores_case;
        self
    }

    /// Searches a file, or all below a folder or an image. `on_each` gets the places in the order in which they are
    /// stored, and ends the search if it fails.
    pub fn run(
        &self,
        top: &Node,
        job: &Job,
        mut on_each: impl FnMut(Place) -> Result<()> + Send,
    ) -> Result<Searched> {
        let needle = match &self.sought {
            Sought::Text(text) => Needle::of_text(text, self.ignores_case)?,
            Sought::Bytes(bytes) => Needle::of_bytes(bytes)?,
        };
        let Files { files, errors, .. } = Files::of(top)?;
        let ensure_proportion = |size| {
            job.ensure_proportion(size, top.input_size()).map_err(|error| error.at(top.location()))
        };
        let mut size = files.iter().map(|file| file.data.size()).fold(0, u64::saturating_add);
        ensure_proportion(size)?;
        job.expect(size);

        let wrappers = Vec::from_iter(files.iter().map(|_| OnceLock::new()));
        let tasks = tasks_for(&files, &wrappers);
        let run = |task: &Task<'_>, buffer: &mut Buffer, on_each: &mut dyn FnMut(Place) -> _| {
            let findings = Findings::default();
            let mut scanner = Scanner { needle: &needle, job, buffer, on_each, findings };
            task.run(&mut scanner, top).map(|()| scanner.findings)
        };
        let work = |index: u64, buffer: &mut Buffer| {
            let Some(task) = tasks.get(to_usize(index)) else { return Ok(None) };
            let mut places = Vec::new();
            let findings = run(task, buffer, &mut |place| {
                places.push(place);
                if places.len() > MOST_PLACES_HELD { Err(stop()) } else { Ok(()) }
            });
            Ok(Some((task, findings.ok().map(|findings| (places, findings)))))
        };
        let mut report = Searched { files: files.len() as u64, errors, ..Searched::default() };
        let threads = job.parallelism();
        let lookahead = (threads as u64).max(8);
        in_order(tasks.len() as u64, threads, lookahead, work, |done| {
            let Some((task, held)) = done else { return Ok(()) };
            let mut failure = None;
            let mut give = |place| {
                report.places = report.places.saturating_add(1);
                on_each(place).map_err(|error| {
                    failure = Some(error);
                    stop()
                })
            };
            let findings = match held {
                Some((places, findings)) => {
                    places.into_iter().try_for_each(give).map(|()| findings)
                }
                None => run(task, &mut Buffer::default(), &mut give),
            };
            let findings = findings.map_err(|error| failure.unwrap_or(error))?;
            report.notes.extend(findings.notes);
            report.errors.extend(findings.errors);
            report.errors.dedup_by(|later, earlier| later.location() == earlier.location());
            size = size.saturating_add(findings.unpacked_bytes);
            ensure_proportion(size)
        })?;
        Ok(report)
    }
}

/// What ends a task early.
fn stop() -> Error {
    error!(Cancelled, "the search was stopped")
}

fn tasks_for<'a>(files: &'a [File], wrappers: &'a [OnceLock<Option<Wrapper>>]) -> Vec<Task<'a>> {
    const MOST_SMALL_FILES: usize = 256;
    let is_small = |file: &File| file.data.size() < SMALL;
    let (mut tasks, mut wrappers) = (Vec::new(), wrappers.iter());
    for alike in files.chunk_by(|one, next| is_small(one) == is_small(next)) {
        if alike.iter().all(is_small) {
            tasks.extend(alike.chunks(MOST_SMALL_FILES).map(Task::SmallFiles));
            continue;
        }
        for (file, wrapper) in alike.iter().zip(&mut wrappers) {
            // What lies beyond a cut is one error.
            let end = file.data.size().min(file.data.present().saturating_add(1));
            tasks.extend(pieces(0..end).map(|range| Task::Piece(file, range, wrapper)));
        }
    }
    tasks
}

impl Task<'_> {
    /// It fails only if the job was cancelled, or the task stopped.
    fn run(&self, scanner: &mut Scanner<'_>, top: &Node) -> Result<()> {
        let mut search = |file: &File, range: Range<u64>, wrapper: Option<Wrapper>| {
            let searched = match wrapper {
                None => scanner.piece(file, range),
                Some(wrapper) if range.start == 0 => scanner.packed_file(file, wrapper),
                Some(_) => Ok(()),
            };
            match searched {
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                Err(error) => scanner.findings.errors.push(error.at(location_of(file, top))),
                Ok(()) => {}
            }
            Ok(())
        };
        // A start that cannot be read is told when it is read as it is.
        let wrapper_of = |file: &File| Wrapper::detect(&file.data).ok().flatten();
        match self {
            Self::Piece(file, range, wrapper) => {
                search(file, range.clone(), *wrapper.get_or_init(|| wrapper_of(file)))
            }
            Self::SmallFiles(files) => sharing_their_reads(files)
                .try_for_each(|file| search(&file, 0..file.data.size(), wrapper_of(&file))),
        }
    }
}

fn location_of(file: &File, top: &Node) -> String {
    match file.path.strip_prefix(top.path()).unwrap_or(&file.path).trim_start_matches('/') {
        "" => top.location(),
        within => top.location_of(within),
    }
}

/// The same files. Those that lie in the storage of the first are read through one cache.
fn sharing_their_reads(files: &[File]) -> impl Iterator<Item = File> {
    let storage = files.first().map_or_else(Source::default, |file| file.data.origin());
    let cached = storage.cached(SMALL, 2 * SMALL);
    files.iter().map(move |File { path, data }| {
        let offset = data.offset_in(&storage).filter(|_| data.present() == data.size());
        let data = offset.map_or_else(|| data.clone(), |offset| cached.slice(offset, data.size()));
        File { path: path.clone(), data }
    })
}
