//! A lock that works without `std` too.

#[cfg(not(feature = "std"))]
pub use spin::{Mutex, MutexGuard};
#[cfg(feature = "std")]
pub use std::sync::{Mutex, MutexGuard};

/// A panic on another thread is passed on by whoever joins it, and is no reason for a second one here.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    let guard = mutex.lock();
    #[cfg(feature = "std")]
    let guard = guard.unwrap_or_else(std::sync::PoisonError::into_inner);
    guard
}
