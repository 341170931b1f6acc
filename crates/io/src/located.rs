//! Bytes that know where in an image they lie.

use crate::{Error, ReadAt, Result, Source};
use alloc::string::String;

impl Source {
    /// The same bytes, whose errors say where they lie. `location` is asked only after one.
    #[doc(hidden)]
    #[must_use]
    pub fn located(&self, location: impl Fn() -> String + Send + Sync + 'static) -> Self {
        Self::new(Located { below: self.clone(), location }).slice(0, self.size)
    }
}

struct Located<F> {
    below: Source,
    location: F,
}

impl<F: Fn() -> String + Send + Sync> ReadAt for Located<F> {
    fn size(&self) -> u64 {
        self.below.present()
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        self.below.read_exact_at(buf, offset).map_err(|error| self.locate(error))
    }

    fn prefers_order(&self) -> bool {
        self.below.prefers_order()
    }

    fn prefetch(&self, offset: u64, size: u64) {
        self.below.slice(offset, size).prefetch();
    }

    fn locate(&self, error: Error) -> Error {
        error.at((self.location)())
    }
}

#[cfg(test)]
mod tests {
    use crate::{Source, error};

    #[test]
    fn each_kind_of_failure_says_where_it_lies() {
        let cut = Source::new(vec![1, 2]).slice(0, 4).located(|| "cut".into());
        let bad = Source::failing(1, error!(Damaged, "bad")).located(|| "bad".into());
        assert_eq!((cut.size(), cut.present()), (4, 2));
        assert_eq!(cut.to_vec().unwrap_err().location(), Some("cut"));
        assert_eq!(cut.ensure_whole().unwrap_err().location(), Some("cut"));
        assert_eq!(bad.to_vec().unwrap_err().location(), Some("bad"));
    }
}
