//! Hashes a whole file from the reads that are made of it anyway, so that each byte is read once although
//! both a package's hash and the file's own hash trees cover it.

use karuta_crypto::{Digest, HashAlgorithm, Hasher};
use karuta_io::internal::{CHUNK, lock, part, span};
use karuta_io::{ReadAt, Result, Runner, Serial, Source, ensure};
use karuta_layout::ContentId;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

/// How far reads may run ahead of the hash. It is less than a solid NCZ can go back for free.
const WINDOW: u64 = 8 << 20;
/// A shorter read that lies far ahead is a look at a table, and no sign that the pass has moved on.
const LONG_READ: usize = 64 << 10;

pub(crate) struct Tap {
    below: Source,
    hasher: Mutex<Hasher>,
    /// How much is hashed. It changes only under the hasher's lock.
    hashed: AtomicU64,
    /// Copies of what was read ahead of the hash, and their total size.
    early: Mutex<(BTreeMap<u64, Vec<u8>>, u64)>,
}

impl Tap {
    pub(crate) fn new(below: &Source) -> Arc<Self> {
        let hasher = Mutex::new(HashAlgorithm::Sha256.hasher());
        Arc::new(Self {
            below: below.clone(),
            hasher,
            hashed: AtomicU64::new(0),
            early: Mutex::default(),
        })
    }

    /// The file, to be read mostly in order.
    pub(crate) fn source(self: &Arc<Self>) -> Source {
        let tap = self.clone();
        self.below.layered(move |_, buf, offset| tap.read(buf, offset))
    }

    /// Reads what nobody has, and gives the hash of the whole.
    pub(crate) fn finish(self: &Arc<Self>, runner: &dyn Runner) -> Result<Digest> {
        self.below.ensure_whole()?;
        let rest = self.source().skip(self.hashed.load(SeqCst));
        if rest.size() > WINDOW {
            runner
                .map_chunks(&rest, CHUNK, &|_, chunk| chunk.map(|_| Vec::new()), &mut |_| Ok(()))?;
        }
        let mut hasher = lock(&self.hasher);
        self.catch_up(&mut hasher, self.below.size())?;
        Ok(hasher.clone().finish())
    }

    fn read(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        let lag = || offset.saturating_sub(self.hashed.load(SeqCst));
        if buf.len() >= LONG_READ && lag() > WINDOW {
            // Damage in a gap is not this read's; `finish` will meet it again.
            karuta_io::internal::attempt(
                self.catch_up(&mut lock(&self.hasher), offset.saturating_sub(WINDOW)),
            )?;
        }
        self.below.read_exact_at(buf, offset)?;
        if lag() > WINDOW || span(offset, buf.len() as u64).end <= self.hashed.load(SeqCst) {
            return Ok(());
        }
        let copy = buf.to_vec();
        {
            let (early, size) = &mut *lock(&self.early);
            if *size < 2 * WINDOW && early.get(&offset).is_none_or(|known| known.len() < copy.len())
            {
                *size = size.saturating_add(copy.len() as u64);
                *size =
                    size.saturating_sub(early.insert(offset, copy).map_or(0, |it| it.len() as u64));
            }
        }
        // Whichever thread finds the hasher free works off what has come in; the others read on.
        self.hasher.try_lock().map_or(Ok(()), |mut hasher| self.catch_up(&mut hasher, 0))
    }

    /// Hashes what is at hand, and reads what is lacking before `target`.
    fn catch_up(&self, hasher: &mut Hasher, target: u64) -> Result<()> {
        loop {
            let hashed = self.hashed.load(SeqCst);
            let next = {
                let (early, size) = &mut *lock(&self.early);
                match early.first_entry() {
                    Some(first) if *first.key() <= hashed => {
                        *size = size.saturating_sub(first.get().len() as u64);
                        Ok(first.remove_entry())
                    }
                    first => Err(first.map_or(u64::MAX, |it| *it.key())),
                }
            };
            let (offset, bytes) = match next {
                Ok(at_hand) => at_hand,
                Err(_) if hashed >= target => return Ok(()),
                Err(gap_end) => (
                    hashed,
                    self.below.read_vec(
                        hashed,
                        gap_end.min(self.below.size()).saturating_sub(hashed).min(CHUNK),
                    )?,
                ),
            };
            let new = part(&bytes, hashed.saturating_sub(offset), u64::MAX);
            hasher.update(new);
            self.hashed.store(hashed.saturating_add(new.len() as u64), SeqCst);
        }
    }
}

/// What a package says of the SHA-256 of a whole file.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Seal {
    Listed(Digest),
    /// No CNMT lists itself, so its name is all that vouches for it.
    Name(ContentId),
}

impl Seal {
    pub(crate) fn check(self, found: &Digest) -> Result<()> {
        match self {
            Self::Listed(hash) => ensure!(
                *found == hash,
                Damaged,
                "its SHA-256 is not the one that its package lists"
            ),
            Self::Name(id) => ensure!(
                ContentId::of_hash(found) == id,
                Damaged,
                "its SHA-256 does not start with the ID in its name"
            ),
        }
        Ok(())
    }
}

/// `data`, whose last byte can only be read if all of it has this hash.
pub(crate) fn sealed(data: &Source, seal: Option<Seal>) -> Source {
    match seal {
        Some(seal) if data.ensure_whole().is_ok() => {
            Source::new(Sealed { tap: Tap::new(data), seal })
        }
        _ => data.clone(),
    }
}

struct Sealed {
    tap: Arc<Tap>,
    seal: Seal,
}

impl ReadAt for Sealed {
    fn size(&self) -> u64 {
        self.tap.below.size()
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        self.tap.read(buf, offset)?;
        if span(offset, buf.len() as u64).end == self.size() {
            self.seal.check(&self.tap.finish(&Serial)?)?;
        }
        Ok(())
    }

    fn prefers_order(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
            let tap = Tap::new(&counted);
            order.iter().for_each(|n| drop(tap.source().read_vec(n * CHUNK, CHUNK).unwrap()));
            assert_eq!(tap.finish(&Serial).unwrap(), expected);
            assert!(count.swap(0, SeqCst) <= passes * counted.size());
        }
    }
}
