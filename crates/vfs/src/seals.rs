//! An image's own bytes, held against the hashes within it as they are read.
//!
//! Hashes are mostly over decrypted bytes. So a read first goes through each [`Seal`] that it touches, for the
//! verdict alone, and then takes the bytes as they are stored. A cache below both saves the second reading.

use crate::abilities::Seal;
use crate::folder::Child;
use crate::node::Node;
use crate::whole_hash::{Inside, WholeHash};
use karuta_crypto::HashAlgorithm;
use karuta_io::internal::{attempt, gaps, length, lock, part_mut, span};
use karuta_io::{ErrorKind, Result, Runner, Serial, Source, ensure};
use std::ops::Range;
use std::sync::Mutex;

/// Up to this size, a content's header and padding are worth a pass for the one hash over all of it.
const SMALL_CONTENT: u64 = 64 << 20;

/// A longer stretch without a seal is data, such as an update's, and is always worth that pass.
const LONGEST_PADDING: u64 = 1 << 20;

impl Seal {
    fn range(&self) -> Range<u64> {
        span(self.offset, self.checked.size())
    }

    /// `buf` stands for the bytes at `offset` of the file, and is written over.
    fn check(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        let (own, read) = (self.range(), span(offset, buf.len() as u64));
        let both = own.start.max(read.start)..own.end.min(read.end);
        if both.is_empty() {
            return Ok(());
        }
        let buf = part_mut(buf, both.start.saturating_sub(offset), length(&both));
        self.checked.read_exact_at(buf, both.start.saturating_sub(own.start))
    }
}

impl Node {
    /// Its bytes, of which a read fails wherever a hash within them does. It fails at once if a content is cut short.
    #[doc(hidden)]
    pub fn checked_data(&self) -> Result<Source> {
        if !self.is_checked() {
            return self.data();
        }
        let bytes = self.data()?.cached(128 << 10, 2 << 20);
        let seals = self.reopened(bytes.clone())?.seals()?;
        Ok(bytes.layered(move |below, buf, offset| {
            seals.iter().try_for_each(|seal| seal.check(buf, offset))?;
            below.read_exact_at(buf, offset)
        }))
    }

    /// Its own, and one for each file that lies in it.
    fn seals(&self) -> Result<Vec<Seal>> {
        let Some(folder) = self.as_folder()? else { return Ok(Vec::new()) };
        let own = folder.abilities().sealed.map_or(Ok(Vec::new()), |sealed| sealed.seals());
        let mut seals = own.map_err(|error| self.locate(error))?;
        for child in self.children()? {
            let Child { offset: Some(offset), whole_hash, .. } = &child else { continue };
            let (start, whole_hash, node) = (*offset, whole_hash.clone(), self.adopt(child));
            if node.is_dir() {
                let shift = |it: Seal| Seal { offset: start.saturating_add(it.offset), ..it };
                seals.extend(node.seals()?.into_iter().map(shift));
            } else {
                seals.push(Seal { offset: start, checked: node.as_seal(whole_hash)? });
            }
        }
        Ok(seals)
    }

    /// It is opened at the first read, so a fault of its own fails only its own bytes.
    fn as_seal(&self, whole_hash: Option<WholeHash>) -> Result<Source> {
        let (node, data, opened) = (self.clone(), self.data()?, Once::default());
        data.ensure_whole().map_err(|error| self.locate(error))?;
        Ok(Source::from_fn(data.size(), move |buf, offset| {
            let open = || Content::open(&node, whole_hash.clone()).map(std::sync::Arc::new);
            opened.get(open)?.check(buf, offset).map_err(|error| node.locate(error))
        }))
    }
}

/// A file within a container.
struct Content {
    data: Source,
    seals: Vec<Seal>,
    /// What no seal covers, and is worth a pass.
    gaps: Vec<Range<u64>>,
    whole_hash: Option<WholeHash>,
    verdict_on_gaps: Once<()>,
}

impl Content {
    fn open(node: &Node, whole_hash: Option<WholeHash>) -> Result<Self> {
        // What cannot be opened, as without its key, is left to the hash over all of it.
        let mut seals = match node.seals() {
            Err(error) if error.kind() == ErrorKind::Damaged || error.is_external() => {
                return Err(error);
            }
            seals => seals.unwrap_or_default(),
        };
        seals.sort_by_key(|seal| seal.offset);
        let data = node.data()?;
        let are_within = seals.iter().all(|seal| seal.range().end <= data.size());
        ensure!(are_within, Damaged, "its header puts a part of it beyond its end");
        let mut gaps = gaps(&Vec::from_iter(seals.iter().map(Seal::range)), data.size());
        gaps.retain(|gap| data.size() <= SMALL_CONTENT || length(gap) > LONGEST_PADDING);
        Ok(Self { data, seals, gaps, whole_hash, verdict_on_gaps: Once::default() })
    }

    fn check(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        self.seals.iter().try_for_each(|seal| seal.check(buf, offset))?;
        let read = span(offset, buf.len() as u64);
        if !self.gaps.iter().any(|gap| gap.start.max(read.start) < gap.end.min(read.end)) {
            return Ok(());
        }
        // Its container may have a hash over its start.
        self.data.read_exact_at(buf, offset)?;
        self.verdict_on_gaps.get(|| self.check_gaps())
    }

    fn check_gaps(&self) -> Result<()> {
        let Some(whole_hash) = &self.whole_hash else { return Ok(()) };
        let found = HashAlgorithm::Sha256.digest_source(&self.data, &Serial);
        match found.and_then(|found| whole_hash.check(&found, Inside::Unchecked)) {
            Err(fault) if fault.kind() == ErrorKind::Altered => Ok(()),
            Err(fault) if !fault.is_external() && self.has_local_damage()? => Ok(()),
            verdict => verdict,
        }
    }

    /// Such damage explains the hash over all, and is to cost only its own blocks. A seal that fails at both its ends may
    /// have been misplaced by a damaged header.
    fn has_local_damage(&self) -> Result<bool> {
        let mut has_any = false;
        for Seal { checked, .. } in &self.seals {
            if attempt(Serial.stream(checked, &mut |_| Ok(())))?.is_none() {
                let ends = [0, checked.size().saturating_sub(1)];
                if ends.iter().all(|&end| checked.read_array::<1>(end).is_err()) {
                    return Ok(false);
                }
                has_any = true;
            }
        }
        Ok(has_any)
    }
}

/// A result that is worked out once. A fault of the system is not kept, since it may pass.
struct Once<T>(Mutex<Option<Result<T>>>);

impl<T> Default for Once<T> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<T: Clone> Once<T> {
    fn get(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let mut kept = lock(&self.0);
        let result = kept.clone().unwrap_or_else(work);
        if !result.as_ref().is_err_and(karuta_io::Error::is_external) {
            *kept = Some(result.clone());
        }
        result
    }
}
