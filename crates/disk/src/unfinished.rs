//! All that this process has begun on a disk, for one that must end before its jobs do.

use karuta_io::internal::lock;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, RwLock, RwLockReadGuard};

type Removal = Box<dyn FnOnce() + Send>;

static GATE: RwLock<()> = RwLock::new(());
static REMOVALS: Mutex<BTreeMap<u64, Removal>> = Mutex::new(BTreeMap::new());

/// [`abandon_all`] waits until this is dropped. A thread must not hold two.
pub(crate) fn without_interruption() -> RwLockReadGuard<'static, ()> {
    GATE.read().unwrap_or_else(PoisonError::into_inner)
}

/// Work that [`abandon_all`] knows how to remove, until this is dropped.
#[derive(Debug)]
pub(crate) struct Unfinished(u64);

impl Unfinished {
    pub(crate) fn new(removal: impl FnOnce() + Send + 'static) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let key = NEXT.fetch_add(1, Relaxed);
        lock(&REMOVALS).insert(key, Box::new(removal));
        Self(key)
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        let removal = lock(&REMOVALS).remove(&self.0);
        drop(removal);
    }
}

/// Removes all that is half written. Whoever starts more of it then waits for ever, so the process must end.
pub fn abandon_all() {
    std::mem::forget(GATE.write());
    let removals = std::mem::take(&mut *lock(&REMOVALS));
    for removal in removals.into_values() {
        removal();
    }
}
