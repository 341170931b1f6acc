use crate::{Error, Result, error, util};
use alloc::{string::String, sync::Arc, vec::Vec};

/// Bytes that can be read at any offset.
///
/// Reads go through `&self` and there is no cursor, so threads share one source without a lock. A
/// read fills the caller's buffer, so a cipher on top of it works in place.
///
/// Wrap an implementation in a [`Source`](crate::Source), which checks the bounds of every read.
///
/// ```
/// use karuta_io::{ReadAt, Result, Source};
///
/// struct Counting;
///
/// impl ReadAt for Counting {
///     fn size(&self) -> u64 {
///         256
///     }
///
///     fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
///         buf.iter_mut().zip(offset..).for_each(|(byte, at)| *byte = at as u8);
///         Ok(())
///     }
/// }
///
/// assert_eq!(Source::new(Counting).read_array(7)?, [7, 8]);
/// # Ok::<(), karuta_io::Error>(())
/// ```
pub trait ReadAt: Send + Sync {
    /// How many bytes there are. It must not change.
    fn size(&self) -> u64;

    /// Fills all of `buf` from `offset`. After an error, `buf` holds nothing of use.
    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()>;

    /// Whether going back by more than a few megabytes is costly, as it is in a solid zstd stream.
    fn prefers_order(&self) -> bool {
        false
    }

    /// Announces reads to come. Jobs announce in order, although their threads then read out of step.
    fn prefetch(&self, offset: u64, size: u64) {
        let _ = (offset, size);
    }

    /// Reads bytes that have been read before, and so need no second check against their hashes.
    #[doc(hidden)]
    fn read_again_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        self.read_exact_at(buf, offset)
    }

    /// Its path, if it is a file on the disk.
    #[doc(hidden)]
    fn file_name(&self) -> Option<String> {
        None
    }

    /// Says where an error lies that a window on it has met, if it knows.
    #[doc(hidden)]
    fn locate(&self, error: Error) -> Error {
        error
    }

    /// What it is joined from, if an `Assembler` made it.
    #[doc(hidden)]
    fn parts(&self) -> &[(u64, crate::Source)] {
        &[]
    }

    /// The checksum over all of it, if it is a file in an archive.
    #[doc(hidden)]
    fn checksum(&self) -> Option<&dyn Checksum> {
        None
    }
}

/// A checksum that is taken from the reads which are made of a file anyway.
pub trait Checksum {
    /// The same bytes, whose reads count too, but never fail for the checksum.
    fn unchecked(&self) -> crate::Source;

    /// What is still to be read before there is a verdict.
    fn unread(&self) -> Vec<core::ops::Range<u64>>;

    /// Fails if all has been read, and the checksum does not hold.
    fn verdict(&self) -> Result<()>;
}

impl ReadAt for [u8] {
    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        if util::copy(buf, util::part(self, offset, u64::MAX)) == buf.len() {
            return Ok(());
        }
        Err(error!(Damaged, "a read at {offset:#x} passes the end, {:#x}", self.len()))
    }
}

macro_rules! forward {
    ($([$($generics:tt)*] $owner:ty;)*) => {$(
        impl<$($generics)*> ReadAt for $owner {
            fn size(&self) -> u64 {
                (**self).size()
            }

            fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
                (**self).read_exact_at(buf, offset)
            }

            fn read_again_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
                (**self).read_again_at(buf, offset)
            }

            fn prefers_order(&self) -> bool {
                (**self).prefers_order()
            }

            fn prefetch(&self, offset: u64, size: u64) {
                (**self).prefetch(offset, size);
            }

            fn file_name(&self) -> Option<String> {
                (**self).file_name()
            }

            fn locate(&self, error: Error) -> Error {
                (**self).locate(error)
            }

            fn parts(&self) -> &[(u64, crate::Source)] {
                (**self).parts()
            }
        }
    )*};
}

forward! {
    [] Vec<u8>;
    [T: ReadAt + ?Sized] &T;
    [T: ReadAt + ?Sized] Arc<T>;
}
