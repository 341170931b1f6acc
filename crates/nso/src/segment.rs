use karuta_io::{Error, ReadAt, Result, Source};
use std::fmt;
use std::sync::OnceLock;

pub(crate) const PAGE: u64 = 0x1000;

/// A part of a program in memory. It prints as `text`, `rodata` or `data`.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[expect(clippy::exhaustive_enums, reason = "every header has room for just these")]
pub enum Segment {
    /// The instructions.
    Text,
    /// The constants.
    ReadOnly,
    /// The variables, but for those that start as zeros.
    Data,
}

impl Segment {
    /// In the order in which they lie in memory.
    pub const ALL: [Self; 3] = [Self::Text, Self::ReadOnly, Self::Data];

    /// Its own of three things.
    pub(crate) fn of<T>(self, [text, read_only, data]: [T; 3]) -> T {
        match self {
            Self::Text => text,
            Self::ReadOnly => read_only,
            Self::Data => data,
        }
    }

    /// Its bit among the flags that say what is compressed.
    pub(crate) fn bit(self) -> u32 {
        self.of([1, 2, 4])
    }

    /// Its `size` bytes, which `unpack` makes when they are first read.
    pub(crate) fn lazily(
        self,
        size: u64,
        unpack: impl Fn() -> Result<Vec<u8>> + Send + Sync + 'static,
    ) -> Source {
        let plain = OnceLock::new();
        Source::from_fn(size, move |buf, offset| {
            let plain = plain.get_or_init(|| {
                unpack().map_err(|error| error.within(format_args!("the {self} segment")))
            });
            plain.as_ref().map_err(Error::clone)?.read_exact_at(buf, offset)
        })
    }
}

impl fmt::Display for Segment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.of(["text", "rodata", "data"]))
    }
}
