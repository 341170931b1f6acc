//! Takes in a whole file, in order, from the reads that are made of it anyway. Each byte is then read
//! once, although both a package's hash and the file's own hash trees cover it.

use crate::lock::{Mutex, lock};
use crate::util::{CHUNK, attempt, part, span};
use crate::{Result, Runner, Source};
use alloc::{collections::BTreeMap, sync::Arc, vec::Vec};
use core::sync::atomic::{AtomicU64, Ordering::SeqCst};

/// How far reads may run ahead of the tee. It is less than a solid zstd stream can go back for free.
const WINDOW: u64 = 8 << 20;
/// A shorter read that lies far ahead is a look at a table, and no sign that the pass has moved on.
const LONG_READ: usize = 64 << 10;

/// Gives a `T`, such as a hasher, the bytes at an offset. They come in order and without gaps.
pub type Absorb<T> = fn(&mut T, u64, &[u8]);

/// A file whose reads also feed a `T`, as `tee` copies a stream.
pub struct Tee<T> {
    file: Source,
    state: Mutex<T>,
    absorb: Absorb<T>,
    /// How many bytes are taken in. It changes only under the state's lock.
    taken: AtomicU64,
    backlog: Mutex<Backlog>,
}

/// Copies of what was read ahead of the tee.
#[derive(Default)]
struct Backlog {
    by_offset: BTreeMap<u64, Vec<u8>>,
    size: u64,
    /// Emptied copies. New memory costs more than the copying does.
    spare: Vec<Vec<u8>>,
}

/// What a [`Backlog`] has for the offset that the tee has reached.
enum Next {
    Bytes { offset: u64, bytes: Vec<u8> },
    Gap { end: u64 },
}

impl Backlog {
    fn keep(&mut self, offset: u64, bytes: Vec<u8>) {
        let is_full = self.size >= 2 * WINDOW;
        let is_known = self.by_offset.get(&offset).is_some_and(|known| known.len() >= bytes.len());
        if is_full || is_known {
            return;
        }
        self.size = self.size.saturating_add(bytes.len() as u64);
        if let Some(shorter) = self.by_offset.insert(offset, bytes) {
            self.size = self.size.saturating_sub(shorter.len() as u64);
        }
    }

    fn spare_for(&mut self, size: usize) -> Vec<u8> {
        if size >= LONG_READ { self.spare.pop().unwrap_or_default() } else { Vec::new() }
    }

    fn recycle(&mut self, mut bytes: Vec<u8>) {
        const MOST_SPARE: usize = 16;
        if bytes.capacity() >= LONG_READ && self.spare.len() < MOST_SPARE {
            bytes.clear();
            self.spare.push(bytes);
        }
    }

    fn take(&mut self, taken: u64) -> Next {
        let Some(first) = self.by_offset.first_entry() else {
            return Next::Gap { end: u64::MAX };
        };
        if *first.key() > taken {
            return Next::Gap { end: *first.key() };
        }
        let (offset, bytes) = first.remove_entry();
        self.size = self.size.saturating_sub(bytes.len() as u64);
        Next::Bytes { offset, bytes }
    }
}

impl<T: Send + 'static> Tee<T> {
    /// Starts at the first byte.
    pub fn new(file: &Source, state: T, absorb: Absorb<T>) -> Arc<Self> {
        let (file, state) = (file.clone(), Mutex::new(state));
        Arc::new(Self { file, state, absorb, taken: AtomicU64::new(0), backlog: Mutex::default() })
    }

    /// The file, to be read mostly in order.
    pub fn source(self: &Arc<Self>) -> Source {
        let tee = self.clone();
        self.file.layered(move |_, buf, offset| tee.read(buf, offset))
    }

    /// Reads what nobody has, and gives what `result` makes of the whole.
    pub fn finish<R>(
        self: &Arc<Self>,
        runner: &dyn Runner,
        result: impl FnOnce(&mut T) -> R,
    ) -> Result<R> {
        self.file.ensure_whole()?;
        let rest = self.source().skip(self.taken.load(SeqCst));
        if rest.size() > WINDOW {
            let only_read = |_, chunk: Result<&[u8]>| chunk.map(|_| Vec::new());
            runner.map_chunks(&rest, CHUNK, &only_read, &mut |_| Ok(()))?;
        }
        let mut state = lock(&self.state);
        self.catch_up(&mut state, self.file.size())?;
        Ok(result(&mut state))
    }

    /// Reads from the file.
    pub fn read(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        let is_far_ahead = || offset.saturating_sub(self.taken.load(SeqCst)) > WINDOW;
        if buf.len() >= LONG_READ && is_far_ahead() {
            // Damage in the gap is not this read's. `finish` meets it again, and reports it.
            attempt(self.catch_up(&mut lock(&self.state), offset.saturating_sub(WINDOW)))?;
        }
        self.file.read_exact_at(buf, offset)?;
        let is_taken = span(offset, buf.len() as u64).end <= self.taken.load(SeqCst);
        if is_taken || is_far_ahead() {
            return Ok(());
        }
        if let Ok(mut state) = self.state.try_lock()
            && offset <= self.taken.load(SeqCst)
        {
            self.take_in(&mut state, offset, buf);
            return self.catch_up(&mut state, 0);
        }
        let mut copy = lock(&self.backlog).spare_for(buf.len());
        copy.extend_from_slice(buf);
        lock(&self.backlog).keep(offset, copy);
        // Whichever thread finds the state free works off the backlog; the others read on.
        if let Ok(mut state) = self.state.try_lock() {
            self.catch_up(&mut state, 0)?;
        }
        Ok(())
    }

    /// Takes in what the backlog has, and reads what is lacking before `target`.
    fn catch_up(&self, state: &mut T, target: u64) -> Result<()> {
        loop {
            let taken = self.taken.load(SeqCst);
            let next = lock(&self.backlog).take(taken);
            let (offset, bytes) = match next {
                Next::Bytes { offset, bytes } => (offset, bytes),
                Next::Gap { .. } if taken >= target => return Ok(()),
                Next::Gap { end } => {
                    let gap = end.min(self.file.size()).saturating_sub(taken);
                    (taken, self.file.read_vec(taken, gap.min(CHUNK))?)
                }
            };
            self.take_in(state, offset, &bytes);
            lock(&self.backlog).recycle(bytes);
        }
    }

    /// `bytes` lie at `offset`, which is not past what is taken in.
    fn take_in(&self, state: &mut T, offset: u64, bytes: &[u8]) {
        let taken = self.taken.load(SeqCst);
        let new = part(bytes, taken.saturating_sub(offset), u64::MAX);
        (self.absorb)(state, taken, new);
        self.taken.store(taken.saturating_add(new.len() as u64), SeqCst);
    }
}

impl<T> core::fmt::Debug for Tee<T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Tee").field("taken", &self.taken).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Serial;

    #[test]
    fn reads_in_any_order_give_the_whole_and_a_pass_reads_each_byte_once() {
        let bytes: Vec<u8> = (0..3 * WINDOW).map(|n| (n % 251) as u8).collect();
        let (expected, count) = (bytes.clone(), Arc::new(AtomicU64::new(0)));
        let counter = count.clone();
        let counted = Source::new(bytes).layered(move |below, buf, offset| {
            counter.fetch_add(buf.len() as u64, SeqCst);
            below.read_exact_at(buf, offset)
        });
        let chunks = counted.size() / CHUNK;
        let in_pairs_after_a_gap: Vec<_> = (4..chunks - 2).map(|n| n ^ 1).collect();
        for (order, passes) in [(in_pairs_after_a_gap, 1), ((0..chunks).rev().collect(), 2)] {
            let tee =
                Tee::new(&counted, Vec::new(), |all: &mut Vec<u8>, _, bytes| all.extend(bytes));
            order.iter().for_each(|n| drop(tee.source().read_vec(n * CHUNK, CHUNK).unwrap()));
            assert!(tee.finish(&Serial, |all| *all == expected).unwrap());
            assert!(count.swap(0, SeqCst) <= passes * counted.size());
        }
    }
}
