//! Names that were released, and that forward to their successors.

use crate::{Heap, Result};
use alloc::vec::Vec;
use std::path::{Path, PathBuf};

/// [`Heap::parts`] of a path on the disk.
///
/// Needs the feature `std`.
pub fn split_parts(path: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    Heap::disk().parts(path)
}
