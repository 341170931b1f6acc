//! Lets threads go through serial stages in the order of their pieces, each with its own buffer.

use karuta_io::Result;
use karuta_io::internal::lock;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// How long the piece that is next waits without sleeping. While its thread woke up, the stage would idle.
const WAKEFUL: Duration = Duration::from_millis(2);

/// Work that pieces must get one after the other. Every piece must take a [`Turn`].
pub struct Stage<F> {
    /// The piece whose turn it is, or nothing once one has dropped out.
    next: Mutex<Option<u64>>,
    moved_on: Condvar,
    work: Mutex<F>,
}

/// A piece's place in the queue. If it is dropped unused, as after an error, no piece is served any more.
pub struct Turn<'a, F> {
    stage: &'a Stage<F>,
    index: u64,
    is_used: bool,
}

impl<F> Stage<F> {
    pub fn new(work: F) -> Self {
        Self { next: Mutex::new(Some(0)), moved_on: Condvar::new(), work: Mutex::new(work) }
    }

    pub fn turn(&self, index: u64) -> Turn<'_, F> {
        Turn { stage: self, index, is_used: false }
    }
}

impl<F> Turn<'_, F> {
    /// Waits for the pieces before this one. It is not served, and says so, if a piece has dropped out: the
    /// error is that one's to report.
    pub fn take(mut self, serve: impl FnOnce(&mut F) -> Result<()>) -> Result<bool> {
        let Stage { next, moved_on, work } = self.stage;
        let is_next = || *lock(next) == Some(self.index.wrapping_sub(1));
        // One thread never gets as far as the clock, which a browser does not have.
        let mut start = None;
        while is_next() && start.get_or_insert_with(Instant::now).elapsed() < WAKEFUL {
            std::thread::yield_now();
        }
        let waited =
            moved_on.wait_while(lock(next), |next| next.is_some_and(|it| it != self.index));
        let goes_on = waited.unwrap_or_else(PoisonError::into_inner).is_some();
        if goes_on {
            serve(&mut lock(work))?;
            self.is_used = true;
        }
        Ok(goes_on)
    }
}

impl<F> Drop for Turn<'_, F> {
    fn drop(&mut self) {
        let mut next = lock(&self.stage.next);
        *next = next.filter(|_| self.is_used).map(|index| index + 1);
        drop(next);
        self.stage.moved_on.notify_all();
    }
}
