//! Lets the long hashes of a process meet. One that has company leaves its bytes waiting, and whichever
//! comes next takes them through SHA-NI beside its own.

use crate::Digest;
use crate::simd::{INITIAL_STATE, Lanes};
use alloc::{collections::VecDeque, sync::Arc, sync::Weak, vec::Vec};
use karuta_io::internal::{Mutex, lock};
use sha2::block_api::compress256;

type Block = [u8; 64];

/// A hash waits for a partner with no more blocks than this.
const MOST_WAITING: usize = (2 << 20) / size_of::<Block>();

/// The hashes that have taken bytes, and are not finished.
static BUSY: Mutex<Vec<Weak<Mutex<Stream>>>> = Mutex::new(Vec::new());

pub(crate) struct Paired {
    stream: Arc<Mutex<Stream>>,
    lanes: Lanes,
    size: u64,
    /// What follows the last whole block.
    tail: Vec<u8>,
}

/// What a partner can work on.
struct Stream {
    state: [u32; 8],
    waiting: VecDeque<Block>,
}

impl Paired {
    pub(crate) fn new() -> Option<Self> {
        let stream =
            Arc::new(Mutex::new(Stream { state: INITIAL_STATE, waiting: VecDeque::new() }));
        Some(Self { lanes: Lanes::new()?, stream, size: 0, tail: Vec::new() })
    }

    pub(crate) fn update(&mut self, bytes: &[u8]) {
        if self.size == 0 && !bytes.is_empty() {
            lock(&BUSY).push(Arc::downgrade(&self.stream));
        }
        self.size = self.size.saturating_add(bytes.len() as u64);
        let others = self.others();
        let mut own = lock(&self.stream);

        let lacking = self.tail.len().next_multiple_of(64).saturating_sub(self.tail.len());
        let (filler, rest) = bytes.split_at(lacking.min(bytes.len()));
        self.tail.extend(filler);
        if let Ok(block) = Block::try_from(self.tail.as_slice()) {
            own.waiting.push_back(block);
            self.tail.clear();
        }
        let (mut blocks, tail) = rest.as_chunks();
        self.tail.extend(tail);

        for mut other in others.iter().filter_map(|other| other.try_lock().ok()) {
            let Stream { state, waiting } = &mut *own;
            while !other.waiting.is_empty() && !waiting.is_empty() {
                let count = other.advance_beside(&mut self.lanes, state, waiting.as_slices().0);
                waiting.drain(..count);
            }
            while !other.waiting.is_empty() && !blocks.is_empty() {
                blocks = blocks.split_at(other.advance_beside(&mut self.lanes, state, blocks)).1;
            }
        }
        if others.is_empty() || own.waiting.len() >= MOST_WAITING {
            own.catch_up();
            compress256(&mut own.state, blocks);
        } else {
            own.waiting.extend(blocks);
        }
    }

    fn others(&self) -> Vec<Arc<Mutex<Stream>>> {
        let mut busy = lock(&BUSY);
        busy.retain(|stream| stream.strong_count() > 0);
        let all = busy.iter().filter_map(Weak::upgrade);
        all.filter(|stream| !Arc::ptr_eq(stream, &self.stream)).collect()
    }

    pub(crate) fn digest(&self) -> Digest {
        lock(&BUSY).retain(|stream| stream.as_ptr() != Arc::as_ptr(&self.stream));
        let mut own = lock(&self.stream);
        own.catch_up();
        finished(own.state, self.size, self.tail.clone())
    }
}

impl Stream {
    fn catch_up(&mut self) {
        let (front, back) = self.waiting.as_slices();
        compress256(&mut self.state, front);
        compress256(&mut self.state, back);
        self.waiting.clear();
    }

    /// Hashes some of what waits, and as many of `blocks` into `state`. It says how many.
    fn advance_beside(
        &mut self,
        lanes: &mut Lanes,
        state: &mut [u32; 8],
        blocks: &[Block],
    ) -> usize {
        let waiting = self.waiting.as_slices().0;
        let count = waiting.len().min(blocks.len());
        *lanes.states() = [self.state, *state];
        lanes.update(waiting, blocks);
        [self.state, *state] = *lanes.states();
        self.waiting.drain(..count);
        count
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
