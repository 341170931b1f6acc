//! Lets the long hashes of a process meet. One that has company leaves its bytes waiting, and whichever
//! comes next takes them through SHA-NI beside its own.

use crate::Digest;
use crate::simd::{INITIAL_STATE, Lanes};
use alloc::{sync::Arc, sync::Weak, vec::Vec};
use karuta_io::internal::{Mutex, lock};
use sha2::block_api::compress256;

/// A hash waits for a partner with no more bytes than this.
const MOST_WAITING: usize = 2 << 20;

/// The hashes that have taken bytes, and are not finished.
static BUSY: Mutex<Vec<Weak<Mutex<Stream>>>> = Mutex::new(Vec::new());

pub(crate) struct Paired {
    stream: Arc<Mutex<Stream>>,
    lanes: Lanes,
}

struct Stream {
    state: [u32; 8],
    size: u64,
    waiting: Vec<u8>,
}

impl Paired {
    pub(crate) fn new() -> Option<Self> {
        let stream = Stream { state: INITIAL_STATE, size: 0, waiting: Vec::new() };
        Some(Self { lanes: Lanes::new()?, stream: Arc::new(Mutex::new(stream)) })
    }

    pub(crate) fn update(&mut self, mut bytes: &[u8]) {
        let mut own = lock(&self.stream);
        let others = {
            let mut busy = lock(&BUSY);
            busy.retain(|stream| stream.strong_count() > 0);
            if own.size == 0 && !bytes.is_empty() {
                busy.push(Arc::downgrade(&self.stream));
            }
            let all = busy.iter().filter_map(Weak::upgrade);
            Vec::from_iter(all.filter(|stream| !Arc::ptr_eq(stream, &self.stream)))
        };
        own.size = own.size.saturating_add(bytes.len() as u64);

        if others.is_empty() || own.waiting.len() >= MOST_WAITING {
            // Only what fills up the last waiting block is copied.
            let lacking = own.waiting.len().next_multiple_of(64).saturating_sub(own.waiting.len());
            let filler;
            (filler, bytes) = bytes.split_at(lacking.min(bytes.len()));
            own.waiting.extend(filler);
            own.catch_up();
            let blocks;
            (blocks, bytes) = bytes.as_chunks();
            compress256(&mut own.state, blocks);
        }
        own.waiting.extend(bytes);
        for mut other in others.iter().filter_map(|other| other.try_lock().ok()) {
            let size = own.waiting.len().min(other.waiting.len()) & !63;
            *self.lanes.states() = [own.state, other.state];
            self.lanes.update(own.waiting.as_chunks().0, other.waiting.as_chunks().0);
            [own.state, other.state] = *self.lanes.states();
            own.waiting.drain(..size);
            other.waiting.drain(..size);
        }
    }

    pub(crate) fn digest(&self) -> Digest {
        lock(&BUSY).retain(|stream| stream.as_ptr() != Arc::as_ptr(&self.stream));
        let mut own = lock(&self.stream);
        own.catch_up();
        finished(own.state, own.size, own.waiting.clone())
    }
}

impl Stream {
    fn catch_up(&mut self) {
        compress256(&mut self.state, self.waiting.as_chunks().0);
        self.waiting.drain(..self.waiting.len() & !63);
    }
}

/// The hash of `size` bytes, of which all but the `tail` of less than a block have gone into `state`.
pub(crate) fn finished(mut state: [u32; 8], size: u64, mut tail: Vec<u8>) -> Digest {
    tail.push(0x80);
    tail.resize(if tail.len() > 56 { 120 } else { 56 }, 0);
    tail.extend(size.wrapping_mul(8).to_be_bytes());
    compress256(&mut state, tail.as_chunks().0);
    zerocopy::transmute!(state.map(u32::to_be_bytes))
}
