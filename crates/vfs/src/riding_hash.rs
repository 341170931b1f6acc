//! Hashes a whole file from the reads that are made of it anyway, so that each byte is read once although
//! both a package's hash and the file's own hash trees cover it.

use karuta_crypto::{Digest, HashAlgorithm, Hasher};
use karuta_io::internal::{CHUNK, attempt, lock, part, span};
use karuta_io::{Result, Runner, Source};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

/// How far reads may run ahead of the hash. It is less than a solid zstd stream can go back for free.
const WINDOW: u64 = 8 << 20;
/// A shorter read that lies far ahead is a look at a table, and no sign that the pass has moved on.
const LONG_READ: usize = 64 << 10;

/// The SHA-256 of a file, which rides on other people's reads.
pub(crate) struct RidingHash {
    file: Source,
    hasher: Mutex<Hasher>,
    /// How many bytes are hashed. It changes only under the hasher's lock.
    hashed: AtomicU64,
    backlog: Mutex<Backlog>,
}

/// Copies of what was read ahead of the hash.
#[derive(Default)]
struct Backlog {
    by_offset: BTreeMap<u64, Vec<u8>>,
    size: u64,
}

/// What a [`Backlog`] has for the offset that the hash has reached.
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

    fn take(&mut self, hashed: u64) -> Next {
        let Some(first) = self.by_offset.first_entry() else {
            return Next::Gap { end: u64::MAX };
        };
        if *first.key() > hashed {
            return Next::Gap { end: *first.key() };
        }
        let (offset, bytes) = first.remove_entry();
        self.size = self.size.saturating_sub(bytes.len() as u64);
        Next::Bytes { offset, bytes }
    }
}

impl RidingHash {
    pub(crate) fn new(file: &Source) -> Arc<Self> {
        Arc::new(Self {
            file: file.clone(),
            hasher: Mutex::new(HashAlgorithm::Sha256.hasher()),
            hashed: AtomicU64::new(0),
            backlog: Mutex::default(),
        })
    }

    /// The file, to be read mostly in order.
    pub(crate) fn source(self: &Arc<Self>) -> Source {
        let hash = self.clone();
        self.file.layered(move |_, buf, offset| hash.read(buf, offset))
    }

    /// Reads what nobody has, and gives the hash of the whole.
    pub(crate) fn finish(self: &Arc<Self>, runner: &dyn Runner) -> Result<Digest> {
        self.file.ensure_whole()?;
        let rest = self.source().skip(self.hashed.load(SeqCst));
        if rest.size() > WINDOW {
            let only_read = |_, chunk: Result<&[u8]>| chunk.map(|_| Vec::new());
            runner.map_chunks(&rest, CHUNK, &only_read, &mut |_| Ok(()))?;
        }
        let mut hasher = lock(&self.hasher);
        self.catch_up(&mut hasher, self.file.size())?;
        Ok(hasher.clone().finish())
    }

    pub(crate) fn read(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        let is_far_ahead = || offset.saturating_sub(self.hashed.load(SeqCst)) > WINDOW;
        if buf.len() >= LONG_READ && is_far_ahead() {
            // Damage in the gap is not this read's. `finish` meets it again, and reports it.
            attempt(self.catch_up(&mut lock(&self.hasher), offset.saturating_sub(WINDOW)))?;
        }
        self.file.read_exact_at(buf, offset)?;
        let is_hashed = span(offset, buf.len() as u64).end <= self.hashed.load(SeqCst);
        if is_hashed || is_far_ahead() {
            return Ok(());
        }
        let copy = buf.to_vec();
        lock(&self.backlog).keep(offset, copy);
        // Whichever thread finds the hasher free works off the backlog; the others read on.
        if let Ok(mut hasher) = self.hasher.try_lock() {
            self.catch_up(&mut hasher, 0)?;
        }
        Ok(())
    }

    /// Hashes what the backlog has, and reads what is lacking before `target`.
    fn catch_up(&self, hasher: &mut Hasher, target: u64) -> Result<()> {
        loop {
            let hashed = self.hashed.load(SeqCst);
            let next = lock(&self.backlog).take(hashed);
            let (offset, bytes) = match next {
                Next::Bytes { offset, bytes } => (offset, bytes),
                Next::Gap { .. } if hashed >= target => return Ok(()),
                Next::Gap { end } => {
                    let gap = end.min(self.file.size()).saturating_sub(hashed);
                    (hashed, self.file.read_vec(hashed, gap.min(CHUNK))?)
                }
            };
            let unhashed = part(&bytes, hashed.saturating_sub(offset), u64::MAX);
            hasher.update(unhashed);
            self.hashed.store(hashed.saturating_add(unhashed.len() as u64), SeqCst);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use karuta_io::Serial;

    #[test]
    fn reads_in_any_order_give_the_hash_and_a_pass_reads_each_byte_once() {
        let bytes: Vec<u8> = (0..3 * WINDOW).map(|n| (n % 251) as u8).collect();
        let (expected, count) = (karuta_crypto::sha256(&bytes), Arc::new(AtomicU64::new(0)));
        let counter = count.clone();
        let counted = Source::new(bytes).layered(move |below, buf, offset| {
            counter.fetch_add(buf.len() as u64, SeqCst);
            below.read_exact_at(buf, offset)
        });
        let chunks = counted.size() / CHUNK;
        let in_pairs_after_a_gap: Vec<_> = (4..chunks - 2).map(|n| n ^ 1).collect();
        for (order, passes) in [(in_pairs_after_a_gap, 1), ((0..chunks).rev().collect(), 2)] {
            let hash = RidingHash::new(&counted);
            order.iter().for_each(|n| drop(hash.source().read_vec(n * CHUNK, CHUNK).unwrap()));
            assert_eq!(hash.finish(&Serial).unwrap(), expected);
            assert!(count.swap(0, SeqCst) <= passes * counted.size());
        }
    }
}
