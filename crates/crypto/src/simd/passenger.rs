//! SHA-NI hashes two messages in little more than the time of one. So the one hash over a whole file can
//! go along with the blocks of that file's hash tree.
//!
//! The two are checked in layers that know nothing of each other, and meet here: bytes wait on the thread
//! that has read them, until that thread hashes its next blocks.

use super::constants::INITIAL_STATE;
use super::sha256::{Lanes, finished};
use alloc::sync::{Arc, Weak};
use alloc::vec::Vec;
use core::cell::RefCell;
use karuta_io::internal::lock;
use sha2::block_api::compress256;
use std::sync::Mutex;

std::thread_local! {
    /// The hash that last got bytes on this thread.
    static LAST_FED: RefCell<Weak<Mutex<Queue>>> = const { RefCell::new(Weak::new()) };
}

/// The SHA-256 of a long message, whose bytes wait for a block to go along with.
pub(crate) struct Passenger(Arc<Mutex<Queue>>);

struct Queue {
    state: [u32; 8],
    /// The size of the message so far.
    size: u64,
    bytes: Vec<u8>,
    /// How many of `bytes` have gone into the state.
    taken: usize,
}

impl Queue {
    /// Hashes by themselves the bytes that no block has come for. Less than 64 are left.
    fn flush(&mut self) {
        let (blocks, tail) = self.bytes[self.taken..].as_chunks();
        compress256(&mut self.state, blocks);
        self.bytes.drain(..self.bytes.len() - tail.len());
        self.taken = 0;
    }
}

impl Passenger {
    /// Nothing on a processor without SHA-NI.
    pub(crate) fn new() -> Option<Self> {
        let queue = Queue { state: INITIAL_STATE, size: 0, bytes: Vec::new(), taken: 0 };
        Lanes::new().map(|_| Self(Arc::new(Mutex::new(queue))))
    }

    pub(crate) fn update(&mut self, bytes: &[u8]) {
        let mut queue = lock(&self.0);
        queue.flush();
        queue.bytes.extend_from_slice(bytes);
        queue.size += bytes.len() as u64;
        LAST_FED.set(Arc::downgrade(&self.0));
    }

    pub(crate) fn finish(&self) -> [u8; 32] {
        let mut queue = lock(&self.0);
        queue.flush();
        finished(queue.state, queue.size, &queue.bytes)
    }
}

/// The SHA-256 of `block`, if as many bytes of a passenger wait on this thread. They are then hashed too.
pub(super) fn digest_with_passenger(block: &[u8]) -> Option<[u8; 32]> {
    let shared = LAST_FED.with_borrow(Weak::upgrade)?;
    let mut queue = lock(&shared);
    let (own, []) = block.as_chunks() else { return None };
    let along = queue.bytes[queue.taken..].get(..block.len())?;

    let mut lanes = Lanes::new()?;
    lanes.states()[1] = queue.state;
    lanes.update(own, along.as_chunks().0);
    let [state, passenger_state] = *lanes.states();
    queue.state = passenger_state;
    queue.taken += block.len();
    Some(finished(state, block.len() as u64, &[]))
}
