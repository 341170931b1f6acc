//! Threads that take numbered pieces of work in order, and hand their results on in order.

use karuta_io::internal::{CHUNK, lock};
use karuta_io::{Error, Result, Source};
use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};

/// A thread's own room for a chunk.
#[derive(Default)]
pub struct Buffer(Vec<u8>);

impl Buffer {
    /// It starts on a page: some processors copy from the kernel several times slower to a buffer that
    /// starts just after one, as a large allocation does.
    pub fn get(&mut self, size: u64) -> &mut [u8] {
        const PAGE: usize = 4096;
        let size = size as usize;
        if self.0.len() < size + PAGE {
            self.0 = vec![0; size + PAGE];
        }
        let start = self.0.as_ptr().align_offset(PAGE).min(PAGE);
        &mut self.0[start..][..size]
    }

    /// The chunk of `source` at `offset`, which is empty past its end.
    pub fn fill(&mut self, source: &Source, offset: u64) -> Result<&mut [u8]> {
        let chunk = self.get(source.size().saturating_sub(offset).min(CHUNK));
        source.read_exact_at(chunk, offset).map(|()| chunk)
    }
}

struct State<T> {
    claimed: u64,
    delivered: u64,
    ready: BTreeMap<u64, Result<T>>,
    is_delivering: bool,
    sleepers: usize,
    is_stopped: bool,
    failure: Option<Error>,
}

struct Pool<T, S> {
    count: u64,
    lookahead: u64,
    state: Mutex<State<T>>,
    moved_on: Condvar,
    sink: Mutex<S>,
}

/// Runs `work` for each number below `count`, and gives the results to `sink` in order. No piece starts
/// more than `lookahead` ahead of the sink. The first error, in that order, ends it all. Each thread has
/// a `W` of its own.
pub fn in_order<T: Send, W: Default>(
    count: u64,
    threads: usize,
    lookahead: u64,
    work: impl Fn(u64, &mut W) -> Result<T> + Sync,
    sink: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let state = State {
        claimed: 0,
        delivered: 0,
        ready: BTreeMap::new(),
        is_delivering: false,
        sleepers: 0,
        is_stopped: false,
        failure: None,
    };
    let pool = Pool {
        count,
        lookahead,
        state: Mutex::new(state),
        moved_on: Condvar::new(),
        sink: Mutex::new(sink),
    };
    let serve = || {
        let (_guard, mut own) = (StopOnPanic(&pool), W::default());
        while let Some(index) = pool.claim() {
            pool.hand_in(index, work(index, &mut own));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..count.min(threads as u64) {
            // If the system has no more threads, those that there are do the work.
            let _ = std::thread::Builder::new().spawn_scoped(scope, serve);
        }
        serve();
    });
    lock(&pool.state).failure.take().map_or(Ok(()), Err)
}

impl<T, S: FnMut(T) -> Result<()>> Pool<T, S> {
    fn claim(&self) -> Option<u64> {
        let mut state = lock(&self.state);
        while !state.is_stopped && state.claimed < self.count {
            if state.claimed < state.delivered.saturating_add(self.lookahead) {
                state.claimed += 1;
                return Some(state.claimed - 1);
            }
            state.sleepers += 1;
            state = self.moved_on.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.sleepers -= 1;
        }
        None
    }

    /// Whichever thread finds the sink free feeds it all that is ready; the others go back to work.
    fn hand_in(&self, index: u64, result: Result<T>) {
        let mut state = lock(&self.state);
        state.ready.insert(index, result);
        while !state.is_delivering && !state.is_stopped {
            let next = state.delivered;
            let Some(result) = state.ready.remove(&next) else { break };
            state.is_delivering = true;
            drop(state);
            let outcome = result.and_then(&mut *lock(&self.sink));
            state = lock(&self.state);
            (state.is_delivering, state.delivered) = (false, next + 1);
            if let Err(error) = outcome {
                (state.is_stopped, state.failure) = (true, Some(error));
            }
            if state.sleepers > 0 {
                self.moved_on.notify_all();
            }
        }
    }
}

/// Without it, the other threads would wait for ever for the piece of one that panicked.
struct StopOnPanic<'a, T, S>(&'a Pool<T, S>);

impl<T, S> Drop for StopOnPanic<'_, T, S> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(&self.0.state).is_stopped = true;
            self.0.moved_on.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

    #[test]
    fn results_come_in_order_and_work_stays_within_the_lookahead() {
        let (delivered, mut seen) = (AtomicU64::new(0), Vec::new());
        let work = |index, _: &mut ()| {
            assert!(index < delivered.load(SeqCst) + 5);
            std::thread::yield_now();
            Ok(index)
        };
        let sink = |index| {
            seen.push(index);
            delivered.fetch_add(1, SeqCst);
            Ok(())
        };
        in_order(2000, 8, 5, work, sink).unwrap();
        assert_eq!(seen, Vec::from_iter(0..2000));
    }

    #[test]
    fn the_earliest_error_wins() {
        let work = |index, _: &mut ()| {
            if index < 70 { Ok(()) } else { Err(karuta_io::error!(Damaged, "{index}")) }
        };
        assert_eq!(in_order(u64::MAX, 4, 9, work, Ok).unwrap_err().message(), "70");
    }

    #[test]
    fn a_panic_is_passed_on_and_hangs_nothing() {
        let work = |index, _: &mut ()| if index == 3 { panic!("on purpose") } else { Ok(()) };
        assert!(std::panic::catch_unwind(|| in_order(100, 4, 2, work, Ok)).is_err());
    }
}
