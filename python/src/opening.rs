//! What an image is opened with, and from.

use crate::ending::unless_ending;
use crate::errors::{Raised, Slot, exception, invalid, lock};
use crate::image::{Image, Open};
use crate::work::Work;
use karuta::{Error, ErrorKind, Job, OpenOptions, ReadAt, Result, TitleId};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::path::PathBuf;
use std::sync::Arc;

#[pyclass(frozen, module = "karuta._native")]
pub(crate) struct Keys(karuta::Keys);

#[pymethods]
impl Keys {
    /// Without `files`, those in the usual places.
    #[new]
    fn new(py: Python<'_>, files: Option<Vec<PathBuf>>) -> PyResult<Self> {
        let read = || {
            let Some(files) = files else { return Ok(karuta::Keys::discover()) };
            let mut keys = karuta::Keys::new();
            files.iter().try_for_each(|file| keys.add_file(file)).map(|()| keys)
        };
        py.detach(read).map(Self).map_err(|error| exception(py, &error))
    }

    fn files(&self) -> Vec<&str> {
        self.0.files().iter().map(|file| file.name()).collect()
    }
}

#[pyclass(frozen, module = "karuta._native")]
#[derive(Clone)]
pub(crate) struct Options {
    without_bases: OpenOptions,
    bases: Vec<Arc<Open>>,
    /// That of the bases.
    pub(crate) raised: Raised,
}

impl Options {
    /// As the library takes them. It may read the bases.
    pub(crate) fn with_bases(&self) -> Result<OpenOptions> {
        let mut options = self.without_bases.clone();
        for base in &self.bases {
            options.base(&base.renewed()?.node);
        }
        Ok(options)
    }

    /// For long work that opens its own files.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: &Work,
        call: impl FnOnce(&OpenOptions, &Job) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let own = self.clone();
        work.run(py, &self.raised, move |job| call(&own.with_bases()?, job))
    }
}

#[pymethods]
impl Options {
    #[new]
    fn new(
        py: Python<'_>,
        keys: &Keys,
        bases: Vec<PyRef<'_, Image>>,
        title: Option<&str>,
        check: bool,
    ) -> PyResult<Self> {
        let (mut options, mut raised) = (OpenOptions::new(), Raised::default());
        options.keys(&keys.0).checked(check);
        let bases = bases.iter().map(|base| base.open()).collect::<PyResult<Vec<_>>>()?;
        bases.iter().for_each(|base| raised.add(&base.raised));
        if let Some(id) = title {
            options.title(id.parse::<TitleId>().map_err(|error| exception(py, &error))?);
        }
        Ok(Self { without_bases: options, bases, raised })
    }
}

/// A binary file of Python's, by a function that reads so many bytes at an offset.
pub(crate) struct FileObject {
    pub(crate) read_at: Py<PyAny>,
    pub(crate) size: u64,
    pub(crate) raised: Slot,
}

impl ReadAt for FileObject {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        let read = |py: Python<'_>| {
            // It is not called again before its exception has come out.
            let earlier = lock(&self.raised).pending.as_ref().map(|raised| raised.clone_ref(py));
            earlier.map_or_else(|| self.read(py, buf, offset), Err).map_err(|raised| {
                let mut failures = lock(&self.raised);
                failures.count += 1;
                failures.pending.get_or_insert_with(|| raised.clone_ref(py));
                Error::system("cannot read", raised)
            })
        };
        unless_ending(|| Python::attach(read))
            .unwrap_or_else(|| Err(Error::new(ErrorKind::Cancelled, "the interpreter is ending")))
    }
}

impl FileObject {
    fn read(&self, py: Python<'_>, buf: &mut [u8], offset: u64) -> PyResult<()> {
        let read = self.read_at.call1(py, (offset, buf.len()))?;
        let bytes = read.bind(py).cast::<PyBytes>()?.as_bytes();
        if bytes.len() != buf.len() {
            return Err(exception(
                py,
                &invalid("the file object no longer has the size that it had"),
            ));
        }
        buf.copy_from_slice(bytes);
        Ok(())
    }
}
