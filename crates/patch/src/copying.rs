//! The two kinds of copy that xdelta and BPS share.

use karuta_io::internal::to_usize;
use karuta_io::{Result, Source, ensure};

/// Copies from a patch's source, of which each read may cost a whole block of cipher and hash.
pub(crate) struct Copier {
    source: Source,
    cached: Source,
}

const PAGE: u64 = 64 << 10;

impl Copier {
    pub(crate) fn new(source: &Source) -> Self {
        /// xdelta3 looks for matches within so many bytes, unless it is told otherwise.
        const CAPACITY: u64 = 64 << 20;
        Self { source: source.clone(), cached: source.cached(PAGE, CAPACITY) }
    }

    pub(crate) fn copy(&self, from: u64, target: &mut [u8]) -> Result<()> {
        let (size, end) = (target.len() as u64, self.source.size());
        ensure!(
            from.saturating_add(size) <= end,
            WrongBase,
            "it copies from beyond the end of this file, which has {end} bytes"
        );
        if size < PAGE { &self.cached } else { &self.source }.read_exact_at(target, from)
    }
}

/// Fills `bytes` with copies of their first `period`.
pub(crate) fn repeat(bytes: &mut [u8], period: u64) {
    let mut filled = to_usize(period);
    while (1..bytes.len()).contains(&filled) {
        let size = filled.min(bytes.len().saturating_sub(filled));
        bytes.copy_within(..size, filled);
        filled = filled.saturating_add(size);
    }
}
