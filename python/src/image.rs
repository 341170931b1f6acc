//! An open image, and the calls that only read it. What lies within it is named by its path.

use crate::errors::{Raised, lock, outcome};
use crate::file::File;
use crate::opening::{FileObject, Options};
use crate::remedies::wording;
use crate::shelf::Demands;
use crate::work::Work;
use karuta::jobs::Description;
use karuta::search::Search;
use karuta::{Error, ErrorKind, Heap, Node, Result, Shelf};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

/// Nothing once it is closed.
#[pyclass(frozen, module = "karuta._native")]
pub(crate) struct Image(Mutex<Option<Arc<Open>>>);

pub(crate) struct Open {
    pub(crate) node: Node,
    /// Where it was opened from.
    pub(crate) heap: Heap,
    pub(crate) file: PathBuf,
    pub(crate) raised: Raised,
    /// How many reads of file objects had failed before it was opened.
    failures: u64,
    options: Options,
    /// Whether even a small read may have to unpack much of it first.
    is_slow: bool,
}

impl Image {
    pub(crate) fn open(&self) -> PyResult<Arc<Open>> {
        lock(&self.0).clone().ok_or_else(|| PyValueError::new_err("the image is closed"))
    }

    /// Like [`open`](Self::open), and [renewed](Open::renewed) if it has to be.
    fn sound(&self, py: Python<'_>) -> PyResult<Arc<Open>> {
        let open = self.open()?;
        if !open.is_stale() {
            return Ok(open);
        }
        let renewed = Work::default().run(py, &open.raised.clone(), move |_| open.renewed())?;
        let _stale = lock(&self.0).as_mut().map(|own| std::mem::replace(own, renewed));
        self.open()
    }

    /// For long work.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: &Work,
        call: impl FnOnce(&Open, &karuta::Job) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let open = self.sound(py)?;
        work.run(py, &open.raised.clone(), move |job| call(&open, job))
    }

    /// For a few small reads, which are not worth a thread.
    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        call: impl FnOnce(&Open) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let open = self.sound(py)?;
        if open.is_slow {
            return self.run(py, &Work::default(), |open, _| call(open));
        }
        open.raised.settle(py, py.detach(|| call(&open)))
    }
}

impl Open {
    fn new(heap: &Heap, file: PathBuf, raised: Raised, options: Options) -> Result<Arc<Self>> {
        let (failures, with_bases) = (raised.count(), options.with_bases()?);
        let heap = with_bases.with_archives(heap);
        let node = Shelf::open_one(&heap, &file, &with_bases)?;
        let is_slow =
            node.format()?.is_compressed() || node.data().is_ok_and(|data| data.prefers_order());
        Ok(Arc::new(Self { node, heap, file, raised, failures, options, is_slow }))
    }

    /// The library remembers what it could not read, but a file object may do better at the next try.
    fn is_stale(&self) -> bool {
        self.raised.count() != self.failures
    }

    /// Itself, or if it is stale, the same image opened again.
    pub(crate) fn renewed(self: &Arc<Self>) -> Result<Arc<Self>> {
        match self.is_stale() {
            true => {
                Self::new(&self.heap, self.file.clone(), self.raised.clone(), self.options.clone())
            }
            false => Ok(self.clone()),
        }
    }

    /// `notes`, and what reading the image has brought to light.
    pub(crate) fn notes_with(&self, notes: impl IntoIterator<Item = String>) -> Vec<String> {
        let findings = self
            .node
            .take_notes()
            .into_iter()
            .map(|note| format!("{}: {note}", self.node.location()));
        notes.into_iter().chain(findings).collect()
    }
}

#[pymethods]
impl Image {
    /// With a `file_object`, which is a function that reads it and its size, `file` is only a name.
    #[new]
    fn new(
        py: Python<'_>,
        file: PathBuf,
        file_object: Option<(Py<PyAny>, u64)>,
        options: &Options,
    ) -> PyResult<Self> {
        let (mut raised, options) = (options.raised.clone(), options.clone());
        let heap = match file_object {
            Some((read_at, size)) => {
                Heap::of_files([(&file, FileObject { read_at, size, raised: raised.add_slot() })])
            }
            None => Heap::disk(),
        };
        let open = Work::default()
            .run(py, &raised.clone(), move |_| Open::new(&heap, file, raised, options))?;
        Ok(Self(Mutex::new(Some(open))))
    }

    fn close(&self) {
        let open = lock(&self.0).take();
        drop(open);
    }

    fn format(&self, py: Python<'_>) -> PyResult<String> {
        self.ask(py, |open| Ok(open.node.format()?.to_string()))
    }

    fn titles(&self, py: Python<'_>) -> PyResult<String> {
        self.ask(py, |open| {
            // The second tells of homebrew too, but never fails.
            let titles = open.node.titles().map(|_| open.node.known_titles())?;
            let errors = titles.iter().filter_map(|title| title.error());
            let notes = errors.map(|error| format!("not all of a title can be read: {error}"));
            Ok(outcome(&titles, open.notes_with(notes), &[]))
        })
    }

    fn icon(&self, py: Python<'_>, language: Option<String>) -> PyResult<Vec<u8>> {
        self.ask(py, move |open| match language {
            Some(language) => open.node.icon_in(&language)?.to_vec(),
            None => open.node.icon()?.to_vec(),
        })
    }

    fn info(&self, py: Python<'_>, path: String) -> PyResult<String> {
        self.run(py, &Work::default(), move |open, _| {
            let mut description =
                Description::new(&open.heap, &open.file, &path, Ok(&open.node.get(&path)?));
            description.reword(wording);
            Ok(outcome(description, open.notes_with([]), &[]))
        })
    }

    /// The size of a file, or nothing for a folder.
    fn size(&self, py: Python<'_>, path: String) -> PyResult<Option<u64>> {
        self.ask(py, move |open| Ok(open.node.get(&path)?.size()))
    }

    /// The names in a folder or a container, each with its [`size`](Self::size).
    fn list(&self, py: Python<'_>, path: String) -> PyResult<Vec<(String, Option<u64>)>> {
        self.ask(py, move |open| {
            Ok(open
                .node
                .read_dir(&path)?
                .iter()
                .map(|node| (node.name().into(), node.size()))
                .collect())
        })
    }

    fn file(&self, py: Python<'_>, path: String) -> PyResult<File> {
        self.ask(py, move |open| {
            let node = open.node.get(&path)?;
            Ok(File::new(node.stream()?, node.location(), open.raised.clone(), open.is_slow))
        })
    }

    fn take_notes(&self) -> PyResult<Vec<String>> {
        Ok(self.open()?.notes_with([]))
    }

    fn verify(
        &self,
        py: Python<'_>,
        catalogues: Vec<PathBuf>,
        require_signed: bool,
        work: &Work,
    ) -> PyResult<String> {
        self.run(py, work, move |open, job| {
            let demands = Demands::new(&catalogues, require_signed)?;
            let shelf =
                Shelf::of(&open.heap, &[&open.file], open.options.with_bases()?.checked(true));
            let mut verification =
                job.verify_image(&shelf, shelf.only_image_in(&open.file)?, &demands.checks())?;
            verification.reword(wording);
            Ok(outcome(verification, demands.notes(), &[]))
        })
    }

    fn search(
        &self,
        py: Python<'_>,
        path: String,
        sought: Sought,
        ignore_case: bool,
        limit: usize,
        work: &Work,
    ) -> PyResult<String> {
        let mut search = match sought {
            Sought::Text(text) => Search::text(&text),
            Sought::Bytes(bytes) => Search::bytes(&bytes),
        };
        search.ignore_case(ignore_case);
        self.run(py, work, move |open, job| {
            let (mut places, mut has_more) = (Vec::new(), false);
            let searched = search.run(&open.node.get(&path)?, job, |place| {
                has_more = places.len() == limit;
                if has_more {
                    return Err(Error::new(ErrorKind::Cancelled, "enough"));
                }
                places.push(place);
                Ok(())
            });
            if has_more {
                let note = format!(
                    "the search has stopped after {limit} places: give a higher limit= for more"
                );
                return Ok(outcome(places, [note], &[]));
            }
            let searched = searched?;
            Ok(outcome(places, open.notes_with(searched.notes().to_vec()), searched.errors()))
        })
    }
}

#[derive(FromPyObject)]
enum Sought {
    Text(String),
    Bytes(Vec<u8>),
}
