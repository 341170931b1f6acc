use crate::sum::Sum;
use karuta_io::internal::Checksum;
use karuta_io::{Error, ReadAt, Result, Source};
use std::ops::Range;
use std::sync::Arc;

/// A file or folder in an [`Archive`](crate::Archive).
#[derive(Clone, Debug)]
pub struct Entry {
    pub(crate) path: String,
    pub(crate) data: Option<Source>,
    pub(crate) obstacle: Option<Error>,
}

impl Entry {
    /// Its path, with `/` between the steps. None of them is empty, `.` or `..`.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The bytes of a file, or nothing for a folder. Once all have been read, in whatever order, reads fail unless
    /// the file's CRC-32 holds. So who reads all of it never gets wrong bytes without an error.
    pub fn data(&self) -> Option<&Source> {
        self.data.as_ref()
    }

    /// Why none of it can be read, such as a password.
    pub fn obstacle(&self) -> Option<&Error> {
        self.obstacle.as_ref()
    }
}

/// `plain`, whose reads feed `sum`, with the verdict on each of them.
pub(crate) fn checked(plain: Source, sum: Arc<Sum>) -> Source {
    let size = plain.size();
    Source::new(Checked { plain, sum }).slice(0, size)
}

struct Checked {
    plain: Source,
    sum: Arc<Sum>,
}

impl ReadAt for Checked {
    fn size(&self) -> u64 {
        self.plain.present()
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        self.plain.read_exact_at(buf, offset)?;
        self.sum.verdict()
    }

    fn prefers_order(&self) -> bool {
        self.plain.prefers_order()
    }

    fn prefetch(&self, offset: u64, size: u64) {
        self.plain.slice(offset, size).prefetch();
    }

    fn checksum(&self) -> Option<&dyn Checksum> {
        Some(self)
    }
}

impl Checksum for Checked {
    fn unchecked(&self) -> Source {
        self.plain.clone()
    }

    fn unread(&self) -> Vec<Range<u64>> {
        self.sum.gaps()
    }

    fn verdict(&self) -> Result<()> {
        self.sum.verdict()
    }
}
