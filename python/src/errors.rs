//! From the library's errors and reports to Python's.

use crate::ending::stay_if_ending;
use crate::remedies::wording;
use karuta::io::Advice;
use karuta::{Error, ErrorKind};
use pyo3::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A panic elsewhere leaves nothing half done that these locks guard.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The exception for `error`. One that came from a file object is given back as itself.
pub(crate) fn exception(py: Python<'_>, error: &Error) -> PyErr {
    if let Some(own) = cause::<PyErr>(error) {
        return own.clone_ref(py);
    }
    let made = py
        .import("karuta._errors")
        .and_then(|module| module.call_method1("from_json", (fields(error).to_string(),)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

/// The error as the command's JSON has it, with what Python's own exceptions tell of the system's.
pub(crate) fn fields(error: &Error) -> Value {
    let mut error = error.clone();
    error.reword(wording);
    let mut fields = json!(error);
    if let Some(system) = cause::<std::io::Error>(&error) {
        fields["os_error"] = json!(system.raw_os_error());
        fields["is_absent"] = json!(system.kind() == std::io::ErrorKind::NotFound);
    }
    fields
}

fn cause<T: std::error::Error + 'static>(error: &Error) -> Option<&T> {
    std::error::Error::source(error)?.downcast_ref()
}

pub(crate) fn worded(advice: &Advice) -> String {
    let mut advice = advice.clone();
    advice.reword(wording);
    advice.text().into()
}

pub(crate) fn invalid(message: &str) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}

/// What a call has come to. Python warns of the notes, and then raises the gravest of the errors.
pub(crate) fn outcome(
    result: impl Serialize,
    notes: impl IntoIterator<Item = String>,
    errors: &[Error],
) -> String {
    let (notes, gravest) = (Vec::from_iter(notes), Error::gravest(errors).map(fields));
    let errors = Vec::from_iter(errors.iter().map(fields));
    json!({ "result": result, "notes": notes, "errors": errors, "gravest": gravest }).to_string()
}

/// What the file objects of an image have raised. The library goes on past a read that fails, but Python must not.
#[derive(Clone, Default)]
pub(crate) struct Raised(Vec<Slot>);

pub(crate) type Slot = Arc<Mutex<Failures>>;

/// Those of one file object.
#[derive(Default)]
pub(crate) struct Failures {
    /// The exception that has not come out yet.
    pub(crate) pending: Option<PyErr>,
    pub(crate) count: u64,
}

impl Raised {
    /// The place for the exception of one more file object.
    pub(crate) fn add_slot(&mut self) -> Slot {
        self.0.push_mut(Slot::default()).clone()
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.0.extend(other.0.iter().cloned());
    }

    pub(crate) fn has_file_objects(&self) -> bool {
        !self.0.is_empty()
    }

    pub(crate) fn is_pending(&self) -> bool {
        self.0.iter().any(|slot| lock(slot).pending.is_some())
    }

    /// How many reads have failed so far.
    pub(crate) fn count(&self) -> u64 {
        self.0.iter().map(|slot| lock(slot).count).sum()
    }

    /// `result` for Python, unless a file object has raised something meanwhile.
    pub(crate) fn settle<T>(&self, py: Python<'_>, result: karuta::Result<T>) -> PyResult<T> {
        stay_if_ending(py);
        match self.take() {
            Some(raised) => Err(raised),
            None => result.map_err(|error| exception(py, &error)),
        }
    }

    /// Empties all the places, and gives the first exception.
    pub(crate) fn take(&self) -> Option<PyErr> {
        Vec::from_iter(self.0.iter().filter_map(|slot| lock(slot).pending.take()))
            .into_iter()
            .next()
    }
}
