//! The end of the interpreter. Python then ends any other thread where it stands, which aborts the process if that
//! is within a call from here.

use pyo3::prelude::*;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread::ThreadId;
use std::time::Duration;

/// The thread that is ending it.
static ENDING: OnceLock<ThreadId> = OnceLock::new();
static CALLS_UNDER_WAY: AtomicUsize = AtomicUsize::new(0);

/// Runs a call into Python code, unless it is too late for that.
pub(crate) fn unless_ending<T>(call: impl FnOnce() -> T) -> Option<T> {
    CALLS_UNDER_WAY.fetch_add(1, SeqCst);
    let result = (!is_too_late()).then(call);
    CALLS_UNDER_WAY.fetch_sub(1, SeqCst);
    result
}

/// Holds a daemon thread until the process is gone, since what it has worked on was cut off.
pub(crate) fn stay_if_ending(py: Python<'_>) {
    while is_too_late() {
        py.detach(std::thread::park);
    }
}

fn is_too_late() -> bool {
    ENDING.get().is_some_and(|ending| *ending != std::thread::current().id())
}

/// Lets the calls that are under way return, and removes what running work has half written.
#[pyfunction]
pub(crate) fn at_exit(py: Python<'_>) {
    /// A call that is stuck must not keep the process alive.
    const MOST_MILLISECONDS: u32 = 1000;
    ENDING.get_or_init(|| std::thread::current().id());
    py.detach(|| {
        for _ in (0..MOST_MILLISECONDS).take_while(|_| CALLS_UNDER_WAY.load(SeqCst) > 0) {
            std::thread::sleep(Duration::from_millis(1));
        }
        karuta::jobs::Output::abandon_all();
    });
}
