use crate::util::{self, to_usize};
use crate::{Error, ReadAt, Result, error};
use alloc::{sync::Arc, vec::Vec};
use core::fmt;

/// A shared window on a [`ReadAt`]: cheap to clone and to slice. Every karuta crate reads from one,
/// and every builder gives one back.
///
/// A window may claim more than is there, as a file in a truncated image does. The bytes that are
/// [present](Self::present) can still be read; a read past them is an error.
///
/// ```
/// use karuta_io::Source;
///
/// let file = Source::new(b"headerdata".to_vec()); // or `Source::open("game.nsp")?`
/// let data = file.skip(6);
/// assert_eq!(data.read_array(0)?, *b"data");
///
/// let cut_short = file.slice(6, 100);
/// assert_eq!((cut_short.size(), cut_short.present()), (100, 4));
/// assert!(cut_short.to_vec().is_err());
/// # Ok::<(), karuta_io::Error>(())
/// ```
#[derive(Clone)]
pub struct Source {
    pub(crate) origin: Arc<dyn ReadAt>,
    pub(crate) start: u64,
    pub(crate) size: u64,
    pub(crate) present: u64,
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

    /// A file of `size` bytes, of which none is present, for the reason given. Even an empty one is not whole.
    #[doc(hidden)]
    pub fn lost(size: u64, reason: Error) -> Self {
        Self::new(Lost(reason)).slice(0, size.max(1))
    }

    /// The `file`, or else a [lost](Self::lost) one.
    #[doc(hidden)]
    pub fn or_lost(file: Result<Self>, size: u64) -> Self {
        file.unwrap_or_else(|error| Self::lost(size, error))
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
        if present == size {
            return Ok(());
        }
        let error = error!(Damaged, "cut short: only {present} of {size} bytes are there");
        Err(self.origin.locate(error))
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

    pub(crate) fn read_again_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        self.ensure_present(offset, buf.len() as u64)?;
        self.origin.read_again_at(buf, self.start.saturating_add(offset))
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

    fn ensure_present(&self, offset: u64, size: u64) -> Result<()> {
        let Self { present, size: claimed, .. } = *self;
        if size <= present.saturating_sub(offset) {
            return Ok(());
        }
        Err(self.origin.locate(if present == 0 && claimed > 0 {
            error!(Damaged, "cut short: this part lies past the end of the file, or of its container")
        } else {
            error!(
                Damaged,
                "cut short: {size:#x} bytes are wanted at {offset:#x} within this part, but it ends at {present:#x}"
            )
        }))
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

struct Lost(Error);

impl ReadAt for Lost {
    fn size(&self) -> u64 {
        0
    }

    fn read_exact_at(&self, _: &mut [u8], _: u64) -> Result<()> {
        Err(self.0.clone())
    }

    fn locate(&self, _: Error) -> Error {
        self.0.clone()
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    #[test]
    fn a_window_past_the_end_gives_only_what_is_there() {
        let cut = Source::new(vec![1, 2, 3, 4]).slice(2, 10).layered(Source::read_exact_at);
        assert_eq!((cut.size(), cut.present()), (10, 2));
        assert_eq!(cut.read_vec(0, 2).unwrap(), [3, 4]);
        assert_eq!(cut.to_vec().unwrap_err().kind(), ErrorKind::Damaged);
        assert!(cut.ensure_whole().is_err());
    }

    #[test]
    fn a_window_cannot_reach_out_of_its_parent() {
        let parent = Source::new(vec![1, 2, 3, 4]).slice(1, 2);
        assert!(parent.slice(1, 2).to_vec().is_err());
        assert!(parent.slice(u64::MAX, u64::MAX).read_vec(u64::MAX, 1).is_err());
    }
}
