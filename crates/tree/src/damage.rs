//! Where hashed data cannot be read, and which files that touches.

use karuta_io::internal::{CHUNK, length, lock, span};
use karuta_io::{Error, Result, Runner, Source, error};
use std::ops::Range;
use std::sync::{Mutex, OnceLock};

/// After this many bad chunks in a row, the rest of an extent counts as bad unread.
const HOPELESS_CHUNKS: u32 = 1024;
/// After this many, a file that reaches into a bad chunk counts as touched untried.
const MOST_TRIES: u32 = 4096;

/// The parts of one extent that cannot be read, rising.
pub(crate) struct Damage {
    extent: Source,
    ranges: Vec<Range<u64>>,
    pub(crate) error: Error,
}

impl Damage {
    /// Reads all of `extent`, and goes on past what fails.
    pub(crate) fn find(extent: &Source, runner: &dyn Runner) -> Result<Option<Self>> {
        let (gravest, mut ranges) = (Mutex::new(None::<(u64, Error)>), Vec::<Range<u64>>::new());
        let (mut offset, mut bad_run, gave_up) = (0u64, 0u32, OnceLock::new());
        let note = |offset: u64, error: Error| {
            let mut known = lock(&gravest);
            // The same image must give the same message, whichever thread comes first.
            let is_better = |(at, old): &(u64, Error)| match old.kind() == error.kind() {
                true => offset < *at,
                false => Error::gravest([old, &error]).is_some_and(|it| it.kind() == error.kind()),
            };
            if known.as_ref().is_none_or(is_better) {
                *known = Some((offset, error));
            }
        };
        let mut add = |bad: Range<u64>| match ranges.last_mut() {
            Some(last) if last.end == bad.start => last.end = bad.end,
            _ => ranges.push(bad),
        };
        let read = |offset, chunk: Result<&[u8]>| {
            Ok(Vec::from_iter(chunk.err().map(|error| note(offset, error)).map(|()| 1)))
        };
        let pass =
            runner.map_chunks(&extent.slice(0, extent.present()), CHUNK, &read, &mut |is_bad| {
                let chunk = offset..offset.saturating_add(CHUNK).min(extent.present());
                (offset, bad_run) =
                    (chunk.end, if is_bad.is_empty() { 0 } else { bad_run.saturating_add(1) });
                if bad_run > 0 {
                    add(chunk);
                }
                if bad_run >= HOPELESS_CHUNKS {
                    Err(gave_up.get_or_init(|| error!(Damaged, "hopeless")).clone())
                } else {
                    Ok(())
                }
            });
        if gave_up.get().is_none() {
            pass?;
        }
        if offset < extent.size() {
            add(offset..extent.size());
            extent.ensure_whole().err().into_iter().for_each(|cut| note(u64::MAX, cut));
        }
        let gravest = lock(&gravest).take();
        Ok(gravest.map(|(_, error)| Self { extent: extent.clone(), ranges, error }))
    }

    pub(crate) fn size(&self) -> u64 {
        self.ranges.iter().map(length).sum()
    }

    /// A chunk is coarser than a hash block, so a file that only reaches into a bad one is tried.
    pub(crate) fn touches(&self, file: &Source, tries: &mut u32) -> bool {
        let origin = self.extent.origin();
        let Some((base, start)) = self.extent.offset_in(&origin).zip(file.offset_in(&origin))
        else {
            return false;
        };
        let wanted = span(start, file.size());
        let first = self.ranges.partition_point(|bad| base.saturating_add(bad.end) <= wanted.start);
        let bad = self
            .ranges
            .iter()
            .skip(first)
            .map(|bad| span(base.saturating_add(bad.start), length(bad)));
        bad.take_while(|bad| bad.start < wanted.end).any(|bad| {
            let shared = bad.start.max(wanted.start)..bad.end.min(wanted.end);
            *tries = tries.saturating_add(1);
            let is_certain = length(&shared) >= 2 * CHUNK || *tries > MOST_TRIES;
            !shared.is_empty()
                && (is_certain || origin.read_vec(shared.start, length(&shared)).is_err())
        })
    }
}
