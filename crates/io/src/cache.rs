use crate::lock::{Mutex, lock};
use crate::{Result, util::to_usize};
use alloc::{collections::VecDeque, sync::Arc};

type Slots<T> = VecDeque<(u64, Arc<T>)>;

/// The few most recently used values. Its lock is never held while one is loaded.
#[derive(Debug)]
pub struct Cache<T> {
    slots: Mutex<Slots<T>>,
    capacity: usize,
}

impl<T> Cache<T> {
    pub fn new(capacity: u64) -> Self {
        Self { slots: Mutex::new(VecDeque::new()), capacity: to_usize(capacity).max(1) }
    }

    pub fn get(&self, key: u64) -> Option<Arc<T>> {
        Self::promote(&mut lock(&self.slots), key)
    }

    /// Gives the value that another thread put there first, if one did.
    pub fn insert(&self, key: u64, value: T) -> Arc<T> {
        let mut slots = lock(&self.slots);
        Self::promote(&mut slots, key).unwrap_or_else(|| {
            let value = Arc::new(value);
            slots.push_front((key, value.clone()));
            slots.truncate(self.capacity);
            value
        })
    }

    /// Drops all but the latest `count` values.
    pub fn keep_only(&self, count: u64) {
        lock(&self.slots).truncate(to_usize(count));
    }

    pub fn get_or_load(&self, key: u64, load: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        self.get(key).map_or_else(|| Ok(self.insert(key, load()?)), Ok)
    }

    fn promote(slots: &mut Slots<T>, key: u64) -> Option<Arc<T>> {
        let (key, value) = slots.remove(slots.iter().position(|slot| slot.0 == key)?)?;
        slots.push_front((key, value.clone()));
        Some(value)
    }
}
