//! Writes an image in pieces, each at its own place.

use crate::util::length;
use crate::{Result, Runner, Source};
use alloc::vec::Vec;
use std::io::{Seek, SeekFrom, Write};
use std::ops::Range;

/// What an image is written to.
pub trait Output: Write + Seek + Send {}

impl<T: Write + Seek + Send> Output for T {}

/// What lies before, between and after `ranges`, which rise, in `size` bytes.
pub fn gaps(ranges: &[Range<u64>], size: u64) -> Vec<Range<u64>> {
    let mut gaps = Vec::new();
    let mut start = 0;
    for range in ranges {
        gaps.push(start..range.start);
        start = range.end;
    }
    gaps.push(start..size);
    gaps
}

/// Writes these bytes of `source` at the same place in `output`.
pub fn copy_range(
    source: &Source,
    range: Range<u64>,
    output: &mut dyn Output,
    runner: &dyn Runner,
) -> Result<()> {
    output.seek(SeekFrom::Start(range.start))?;
    let bytes = source.slice(range.start, length(&range));
    runner.stream(&bytes, &mut |chunk| Ok(output.write_all(chunk)?))
}
