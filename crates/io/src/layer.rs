//! Sources whose bytes lie where those of the one below do.

use crate::util::{self, in_pieces, locate, part};
use crate::{ReadAt, Result, Source, cache::Cache};

impl Source {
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
    use proptest::prelude::*;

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
