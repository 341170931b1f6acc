//! Two passes over one image from one reading: the leader's bytes are kept for a while for the follower.

use karuta_io::internal::{Tee, copy, in_pieces, lock, part};
use karuta_io::{ReadAt, Result, Runner, Source};
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

/// How far the leader may be ahead, and how far a follower's thread may lag behind its others.
const LEAD: u64 = 4 << 20;

/// One that waits is woken only when the other has passed a multiple of this.
const STEP: u64 = LEAD / 4;

/// A shorter read is a look at a table, and not worth waiting for.
const LONG_READ: usize = 64 << 10;

pub struct SharedReading {
    shared: Arc<Shared>,
    tee: Arc<Tee<Arc<Shared>>>,
}

struct Shared {
    image: Source,
    state: Mutex<State>,
    moved_on: Condvar,
}

#[derive(Default)]
struct State {
    /// By their offsets, without gaps.
    kept: VecDeque<(u64, Arc<Vec<u8>>)>,
    led_to: u64,
    followed_to: u64,
    /// Nobody waits before both have started, or after either has ended.
    are_both_running: bool,
}

impl SharedReading {
    pub fn new(image: &Source) -> Self {
        let shared = Arc::new(Shared {
            image: image.clone(),
            state: Mutex::default(),
            moved_on: Condvar::new(),
        });
        Self {
            tee: Tee::new(image, shared.clone(), |shared, offset, bytes| {
                shared.keep(offset, bytes)
            }),
            shared,
        }
    }

    /// The image for the one who reads it mostly in order.
    pub fn leader(&self) -> Source {
        self.tee.source()
    }

    /// The image for the other. What the leader has not at hand is read again, so `image` should be steady.
    pub fn follower(&self) -> Source {
        Source::new(self.shared.clone())
    }

    /// From now on each waits for the other, until one of the two guards is dropped.
    pub fn start(&self) -> [Running<'_>; 2] {
        lock(&self.shared.state).are_both_running = true;
        [Running(&self.shared), Running(&self.shared)]
    }

    /// Reads what the leader has not.
    pub fn lead_to_end(&self, runner: &dyn Runner) -> Result<()> {
        self.tee.finish(runner, |_| ())
    }
}

pub struct Running<'a>(&'a Shared);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        lock(&self.0.state).are_both_running = false;
        self.0.moved_on.notify_all();
    }
}

impl State {
    /// Gives the memory of what it forgets, to be used again.
    fn forget_before(&mut self, offset: u64) -> Vec<u8> {
        let mut spare = Vec::new();
        while let Some((_, bytes)) = self.kept.pop_front_if(|(start, _)| *start < offset) {
            spare = Arc::into_inner(bytes).filter(|it| it.len() > spare.len()).unwrap_or(spare);
        }
        spare
    }
}

impl Shared {
    fn keep(&self, offset: u64, bytes: &[u8]) {
        let mut copy = lock(&self.state).forget_before(offset.saturating_sub(2 * LEAD));
        copy.clear();
        copy.extend_from_slice(bytes);
        let is_too_far =
            |state: &mut State| state.are_both_running && offset > state.followed_to + LEAD;
        let mut state = self
            .moved_on
            .wait_while(lock(&self.state), is_too_far)
            .unwrap_or_else(PoisonError::into_inner);
        state.led_to = offset + bytes.len() as u64;
        state.kept.push_back((offset, Arc::new(copy)));
        if state.led_to / STEP > offset / STEP {
            self.moved_on.notify_all();
        }
    }

    fn kept_at(&self, offset: u64, waits: bool) -> Option<(u64, Arc<Vec<u8>>)> {
        let mut state = lock(&self.state);
        if waits && state.are_both_running {
            if offset / STEP > state.followed_to / STEP {
                self.moved_on.notify_all();
            }
            state.followed_to = state.followed_to.max(offset);
            let is_to_come = |state: &mut State| state.are_both_running && state.led_to <= offset;
            state =
                self.moved_on.wait_while(state, is_to_come).unwrap_or_else(PoisonError::into_inner);
        }
        let index = state.kept.partition_point(|(start, _)| *start <= offset).checked_sub(1)?;
        state.kept.get(index).filter(|_| offset < state.led_to).cloned()
    }
}

impl ReadAt for Shared {
    fn size(&self) -> u64 {
        self.image.size()
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        let waits = buf.len() >= LONG_READ;
        in_pieces(buf, offset, |rest, offset| match self.kept_at(offset, waits) {
            Some((start, bytes)) => Ok(copy(rest, part(&bytes, offset - start, u64::MAX))),
            None => self.image.read_exact_at(rest, offset).map(|()| rest.len()),
        })
    }

    fn prefers_order(&self) -> bool {
        self.image.prefers_order()
    }
}
