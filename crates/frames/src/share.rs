//! The memory for unpacked frames, which all readers of a process share. A mount has many images open at once.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const BYTES_OF_ALL: u64 = 64 << 20;

static READERS: AtomicU64 = AtomicU64::new(0);

/// That of one reader, for as long as it lives.
#[derive(Debug)]
pub(crate) struct Share(());

impl Share {
    pub(crate) fn new() -> Self {
        READERS.fetch_add(1, Relaxed);
        Self(())
    }

    pub(crate) fn bytes(&self) -> u64 {
        BYTES_OF_ALL.checked_div(READERS.load(Relaxed)).unwrap_or(BYTES_OF_ALL)
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        READERS.fetch_sub(1, Relaxed);
    }
}
