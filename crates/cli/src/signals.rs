//! Ctrl-C, a closed terminal, and the other requests to stop.

use crate::console::remark;
use crate::progress::TICK;
use crate::text::BAD;
use karuta::jobs::Output;
use signal_hook::consts::{SIGINT, TERM_SIGNALS};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{Builder, sleep};
use std::time::Duration;

/// How long a job gets to stop by itself. It cannot while zstd works, or while it waits on a full pipe.
const PATIENCE: Duration = Duration::from_millis(700);

static IS_PATIENT: AtomicBool = AtomicBool::new(false);

/// From now on no request to stop ends the process: it waits for another program, which decides on that.
pub(crate) fn wait_without_limit() {
    IS_PATIENT.store(true, Relaxed);
}

/// Gives the flag that a request to stop raises. Failing to watch a signal only leaves it its default effect.
pub(crate) fn watch() -> Arc<AtomicBool> {
    let interrupted = Arc::new(AtomicBool::new(false));
    for &signal in TERM_SIGNALS {
        let _ = signal_hook::flag::register(signal, interrupted.clone());
    }
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGXFSZ};
        if !is_ignored(SIGHUP) {
            let _ = signal_hook::flag::register(SIGHUP, interrupted.clone());
        }
        // Past the limit on a file's size, get an error that can be explained, and not a signal.
        let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
    }
    let flag = interrupted.clone();
    let _ = Builder::new().spawn(move || end_if_stuck(&flag));
    interrupted
}

fn end_if_stuck(interrupted: &AtomicBool) {
    while !interrupted.load(Relaxed) {
        sleep(TICK);
    }
    // A further Ctrl-C does not wait even for the clearing up, which a dead drive may keep from ending.
    sleep(PATIENCE);
    if IS_PATIENT.load(Relaxed) {
        return;
    }
    let _ = signal_hook::flag::register_conditional_shutdown(SIGINT, 130, Arc::new(true.into()));
    Output::abandon_all();
    // Standard error may be the pipe that is full.
    let _ = Builder::new().spawn(|| remark(BAD, "error", "interrupted"));
    sleep(TICK);
    std::process::exit(130);
}

/// Whether the program was started so that it outlives this signal, as `nohup` does.
#[cfg(unix)]
#[expect(unsafe_code, reason = "no well-kept crate asks for a signal's action without changing it")]
pub(crate) fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, the null pointer sets no new action, and the other outlives the call.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
