use crate::util::{self, in_pieces, locate, part, to_usize};
use crate::{Error, ReadAt, Result, bail, cache::Cache, ensure};
use alloc::{sync::Arc, vec::Vec};
use core::fmt;

/// A shared window on a [`ReadAt`]: cheap to clone and to slice. Every karuta crate reads from one,
/// and every builder gives one back.
///
/// A window may claim more than is there, as a file in a truncated image does. The bytes that are
/// [present](Self::present) can still be read; a read past them is an error.
#[derive(Clone)]
pub struct Source {
    origin: Arc<dyn ReadAt>,
    start: u64,
    size: u64,
    present: u64,
}

impl Source {
    /// All of `bytes`.
    pub fn new(bytes: impl ReadAt + 'static) -> Self {
        let size = bytes.size();
        Self { origin: Arc::new(bytes), start: 0, size, present: size }
    }

    /// `size` bytes that `read` makes on demand.
    pub fn from_fn(
        size: u64,
        read: impl Fn(&mut [u8], u64) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self::new(Computed { size, read })
    }

    /// `size` times the same byte.
    pub fn filled(size: u64, byte: u8) -> Self {
        Self::from_fn(size, move |buf, _| {
            buf.fill(byte);
            Ok(())
        })
    }

    /// `size` bytes that cannot be read, for the reason given.
    pub fn failing(size: u64, error: Error) -> Self {
        Self::from_fn(size, move |_, _| Err(error.clone()))
    }

    /// How many bytes it claims.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// How many of them are there.
    pub fn present(&self) -> u64 {
        self.present
    }

    /// Fails unless every byte is present.
    pub fn ensure_whole(&self) -> Result<()> {
        let Self { size, present, .. } = *self;
        ensure!(present == size, Damaged, "cut short: only {present} of {size} bytes are there");
        Ok(())
    }

    /// The `size` bytes from `offset`, of which only those within `self` are present.
    #[must_use]
    pub fn slice(&self, offset: u64, size: u64) -> Self {
        Self {
            origin: self.origin.clone(),
            start: self.start.saturating_add(offset),
            size,
            present: self.present.saturating_sub(offset).min(size),
        }
    }

    /// Everything from `offset` on.
    #[must_use]
    pub fn skip(&self, offset: u64) -> Self {
        self.slice(offset, self.size.saturating_sub(offset))
    }

    /// Stacks a layer whose bytes lie at the same offsets, such as a cipher or a hash check.
    /// `read` gets the source below, and only reads that are within bounds.
    #[must_use]
    pub fn layered(
        &self,
        read: impl Fn(&Source, &mut [u8], u64) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self::new(Layer { below: self.clone(), read, only_checks: false }).slice(0, self.size)
    }

    /// Stacks a layer that changes no byte, and that [`already_read`](Self::already_read) may skip.
    #[doc(hidden)]
    #[must_use]
    pub fn checked_by(
        &self,
        read: impl Fn(&Source, &mut [u8], u64) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self::new(Layer { below: self.clone(), read, only_checks: true }).slice(0, self.size)
    }

    /// The same bytes for one who has read them all, and need not have them checked again.
    #[doc(hidden)]
    #[must_use]
    pub fn already_read(&self) -> Self {
        self.layered(Self::read_again_at)
    }

    pub(crate) fn read_again_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        self.ensure_present(offset, buf.len() as u64)?;
        self.origin.read_again_at(buf, self.start.saturating_add(offset))
    }

    /// Keeps up to `capacity` bytes in memory, in pages of `page_size`, for many small reads.
    #[must_use]
    pub fn cached(&self, page_size: u64, capacity: u64) -> Self {
        let pages = Cache::new(locate(capacity, page_size).0);
        self.layered(move |below, buf, offset| {
            in_pieces(buf, offset, |rest, offset| {
                let (index, within) = locate(offset, page_size);
                let start = offset.saturating_sub(within);
                let size = below.present.saturating_sub(start).min(page_size);
                let page =
                    pages.get_or_load(index, || util::attempt(below.read_vec(start, size)))?;
                match &*page {
                    Some(page) => Ok(util::copy(rest, part(page, within, u64::MAX))),
                    // The damage may lie in a part of the page that nobody asked for.
                    None => below.read_exact_at(rest, offset).map(|()| rest.len()),
                }
            })
        })
    }

    /// This table, cached for many small reads in any order. If it [prefers order](Self::prefers_order),
    /// the first read fetches all of it.
    #[doc(hidden)]
    #[must_use]
    pub fn for_scattered_reads(&self) -> Self {
        match self.prefers_order() && self.size <= crate::limits::TABLE_BYTES.max() {
            true => self.cached(self.size.max(1), 0),
            false => self.cached(32 << 10, 8 << 20),
        }
    }

    /// Fills all of `buf` from `offset`.
    pub fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        if buf.is_empty() {
            return Ok(());
        }
        self.ensure_present(offset, buf.len() as u64)?;
        self.origin.read_exact_at(buf, self.start.saturating_add(offset))
    }

    /// Reads `N` bytes from `offset`.
    pub fn read_array<const N: usize>(&self, offset: u64) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.read_exact_at(&mut bytes, offset)?;
        Ok(bytes)
    }

    /// Reads `size` bytes from `offset`. Memory is taken only as the bytes arrive.
    pub fn read_vec(&self, offset: u64, size: u64) -> Result<Vec<u8>> {
        const STEP: u64 = 1 << 20;
        self.ensure_present(offset, size)?;
        let mut bytes = Vec::new();
        while (bytes.len() as u64) < size {
            let done = bytes.len() as u64;
            bytes.resize(to_usize(size.min(done.saturating_add(STEP))), 0);
            self.read_exact_at(
                util::part_mut(&mut bytes, done, STEP),
                offset.saturating_add(done),
            )?;
        }
        Ok(bytes)
    }

    /// Reads everything into memory.
    pub fn to_vec(&self) -> Result<Vec<u8>> {
        self.read_vec(0, self.size)
    }

    /// Whether the bytes at `offset` are there and equal `expected`, as a magic number would.
    pub fn holds_at(&self, offset: u64, expected: &[u8]) -> Result<bool> {
        let size = expected.len() as u64;
        Ok(self.slice(offset, size).present == size && self.read_vec(offset, size)? == expected)
    }

    /// See [`ReadAt::prefers_order`].
    pub fn prefers_order(&self) -> bool {
        self.origin.prefers_order()
    }

    /// Announces that all of this window is about to be read. See [`ReadAt::prefetch`].
    pub fn prefetch(&self) {
        self.origin.prefetch(self.start, self.present);
    }

    /// The whole of which this is a window. Windows on one origin can be served by one read.
    #[must_use]
    #[doc(hidden)]
    pub fn origin(&self) -> Self {
        let size = self.origin.size();
        Self { origin: self.origin.clone(), start: 0, size, present: size }
    }

    /// Where this window starts within `other`, if both have one origin and it does not start before.
    #[doc(hidden)]
    pub fn offset_in(&self, other: &Self) -> Option<u64> {
        self.start.checked_sub(other.start).filter(|_| Arc::ptr_eq(&self.origin, &other.origin))
    }

    /// Whether both are one window on one origin.
    #[doc(hidden)]
    pub fn is_same_window(&self, other: &Self) -> bool {
        self.offset_in(other) == Some(0) && self.size == other.size
    }

    /// Where `part` lies, if this was assembled from it. Nothing is read.
    #[doc(hidden)]
    pub fn offset_of(&self, part: &Self) -> Option<u64> {
        self.leaves().into_iter().find(|(_, leaf)| leaf.is_same_window(part)).map(|(at, _)| at)
    }

    /// The ranges, rising, in which both were assembled from the very same parts. Nothing is read.
    #[doc(hidden)]
    pub fn shared_with(&self, other: &Self) -> Vec<core::ops::Range<u64>> {
        let [ours, theirs] = [self, other].map(Self::leaves);
        let is_shared = |(at, leaf): &&(u64, Self)| {
            let twin =
                theirs.binary_search_by_key(at, |it| it.0).ok().and_then(|index| theirs.get(index));
            twin.is_some_and(|(_, twin)| leaf.is_same_window(twin))
        };
        ours.iter().filter(is_shared).map(|(at, leaf)| util::span(*at, leaf.size)).collect()
    }

    fn leaves(&self) -> Vec<(u64, Self)> {
        let mut leaves = Vec::new();
        self.gather_leaves(0, &mut leaves);
        leaves
    }

    fn gather_leaves(&self, at: u64, leaves: &mut Vec<(u64, Self)>) {
        leaves
            .extend((self.origin.parts().is_empty() && self.size > 0).then(|| (at, self.clone())));
        for (start, part) in self.origin.parts() {
            let end = self.start.saturating_add(self.size).saturating_sub(*start).min(part.size);
            let visible = part.slice(0, end).skip(self.start.saturating_sub(*start));
            visible.gather_leaves(at.saturating_add(start.saturating_sub(self.start)), leaves);
        }
    }

    fn ensure_present(&self, offset: u64, size: u64) -> Result<()> {
        let Self { present, size: claimed, .. } = *self;
        if size > present.saturating_sub(offset) {
            ensure!(
                present > 0 || claimed == 0,
                Damaged,
                "cut short: this part lies past the end of the file, or of its container"
            );
            bail!(
                Damaged,
                "cut short: {size:#x} bytes are wanted at {offset:#x} within this part, but it ends at {present:#x}"
            );
        }
        Ok(())
    }
}

impl<T: ReadAt + 'static> From<T> for Source {
    fn from(bytes: T) -> Self {
        Self::new(bytes)
    }
}

impl From<&Source> for Source {
    fn from(source: &Source) -> Self {
        source.clone()
    }
}

impl Default for Source {
    fn default() -> Self {
        Self::new(Vec::new())
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("size", &self.size).field("present", &self.present).finish()
    }
}

struct Computed<F> {
    size: u64,
    read: F,
}

impl<F: Fn(&mut [u8], u64) -> Result<()> + Send + Sync> ReadAt for Computed<F> {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        (self.read)(buf, offset)
    }
}

struct Layer<F> {
    below: Source,
    read: F,
    only_checks: bool,
}

impl<F: Fn(&Source, &mut [u8], u64) -> Result<()> + Send + Sync> ReadAt for Layer<F> {
    fn size(&self) -> u64 {
        self.below.present()
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        (self.read)(&self.below, buf, offset)
    }

    fn read_again_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        if self.only_checks {
            self.below.read_exact_at(buf, offset)
        } else {
            self.read_exact_at(buf, offset)
        }
    }

    fn prefers_order(&self) -> bool {
        self.below.prefers_order()
    }

    fn prefetch(&self, offset: u64, size: u64) {
        self.below.slice(offset, size).prefetch();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;
    use proptest::prelude::*;

    #[test]
    fn a_window_past_the_end_gives_only_what_is_there() {
        let cut = Source::new(vec![1, 2, 3, 4]).slice(2, 10).layered(Source::read_exact_at);
        assert_eq!((cut.size(), cut.present()), (10, 2));
        assert_eq!(cut.read_vec(0, 2).unwrap(), [3, 4]);
        assert_eq!(cut.to_vec().unwrap_err().kind(), ErrorKind::Damaged);
        assert!(cut.ensure_whole().is_err());
    }

    #[test]
    fn only_checks_are_skipped_for_what_was_read_already() {
        let inverted = Source::new(vec![1, 2]).layered(|below, buf, offset| {
            below
                .read_exact_at(buf, offset)
                .map(|()| buf.iter_mut().for_each(|byte| *byte = !*byte))
        });
        let checked = inverted.checked_by(|_, _, _| Err(crate::error!(Damaged, "it was checked")));
        let joined = crate::Assembler::new().push(vec![7]).push(checked.skip(1)).finish();
        assert!(joined.to_vec().is_err());
        assert_eq!(joined.already_read().to_vec().unwrap(), [7, !2]);
    }

    #[test]
    fn a_window_cannot_reach_out_of_its_parent() {
        let parent = Source::new(vec![1, 2, 3, 4]).slice(1, 2);
        assert!(parent.slice(1, 2).to_vec().is_err());
        assert!(parent.slice(u64::MAX, u64::MAX).read_vec(u64::MAX, 1).is_err());
    }

    proptest! {
        #[test]
        fn a_cache_changes_no_byte(
            bytes in prop::collection::vec(any::<u8>(), 1..500),
            page in 1..64u64,
            reads in prop::collection::vec((0..500u64, 0..200u64), 1..20),
        ) {
            let plain = Source::new(bytes);
            let cached = plain.cached(page, page * 2);
            for (offset, size) in reads {
                prop_assert_eq!(cached.read_vec(offset, size).ok(), plain.read_vec(offset, size).ok());
            }
        }
    }
}
