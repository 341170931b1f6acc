//! Runs long work on a thread of its own, so that the caller's stays free for signals and for progress.

use crate::ending::unless_ending;
use crate::errors::Raised;
use karuta::{Job, Result};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

/// How often signals are looked for, and progress is reported.
const TICK: Duration = Duration::from_millis(50);

/// How long cancelled work gets to clear up. One that is stuck in a read does that later, by itself.
const GRACE: Duration = Duration::from_millis(700);

/// How one piece of work is to be done.
#[pyclass(frozen, module = "karuta._native")]
#[derive(Default)]
pub(crate) struct Work {
    progress: Option<Py<PyAny>>,
    overwrite: bool,
    escape_names: bool,
}

#[pymethods]
impl Work {
    #[new]
    #[pyo3(signature = (progress, overwrite = false, escape_names = false))]
    fn new(progress: Option<Py<PyAny>>, overwrite: bool, escape_names: bool) -> Self {
        Self { progress, overwrite, escape_names }
    }
}

impl Work {
    /// `raised` is that of the file objects which `work` reads.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        raised: &Raised,
        work: impl FnOnce(&Job) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let job = Job::new().overwrite(self.overwrite).escape_names(self.escape_names).clone();
        let ((sender, mut receiver), own) = (channel(), job.clone());
        std::thread::Builder::new().spawn(move || drop(sender.send(work(&own))))?;

        let on_tick = || {
            if raised.is_pending() {
                job.cancel();
            }
            self.report(py, &job)
        };
        match wait(py, &mut receiver, on_tick) {
            Ok(Some(result)) => {
                let value = raised.settle(py, result)?;
                self.report_end(py, &job).map(|()| value)
            }
            Ok(None) => {
                Err(PyRuntimeError::new_err("karuta has met a fault of its own; please report it"))
            }
            Err(interruption) => {
                job.cancel();
                py.detach(move || drop(receiver.recv_timeout(GRACE)));
                raised.take();
                Err(interruption)
            }
        }
    }

    fn report(&self, py: Python<'_>, job: &Job) -> PyResult<()> {
        self.call(py, job.progress().done(), job.progress().total())
    }

    /// The total is an estimate, and may have been too high.
    fn report_end(&self, py: Python<'_>, job: &Job) -> PyResult<()> {
        self.call(py, job.progress().total(), job.progress().total())
    }

    fn call(&self, py: Python<'_>, done: u64, total: u64) -> PyResult<()> {
        match &self.progress {
            Some(progress) if total > 0 => {
                unless_ending(|| progress.call1(py, (done, total)).map(drop)).unwrap_or(Ok(()))
            }
            _ => Ok(()),
        }
    }
}

/// The next value, or nothing if its sender is gone. It waits without the GIL, and fails when a signal's handler or `on_tick` does.
pub(crate) fn wait<T: Send>(
    py: Python<'_>,
    receiver: &mut Receiver<T>,
    on_tick: impl Fn() -> PyResult<()>,
) -> PyResult<Option<T>> {
    loop {
        let own = &mut *receiver;
        match py.detach(move || own.recv_timeout(TICK)) {
            Ok(value) => return Ok(Some(value)),
            Err(RecvTimeoutError::Disconnected) => return Ok(None),
            Err(RecvTimeoutError::Timeout) => py.check_signals().and_then(|()| on_tick())?,
        }
    }
}
