//! Where hashed data cannot be read, and which files that touches.

use karuta_io::internal::{CHUNK, length, lock, span};
use karuta_io::{Error, Result, Runner, Source, ensure};
use std::ops::Range;
use std::sync::Mutex;

/// After this many bad chunks in a row, the rest of an extent counts as bad unread.
const HOPELESS_CHUNKS: u32 = 1024;
/// After this many, a file that reaches into a bad chunk counts as touched untried.
const MOST_TRIES: u32 = 4096;

/// The parts of one extent that cannot be read.
#[derive(Debug)]
pub(super) struct Damage {
    extent: Source,
    /// Rising, and apart from each other.
    bad_ranges: Vec<Range<u64>>,
    cause: Error,
}

/// The error that is to stand for all in an extent: the gravest, and of those the first. The same image
/// thus gives the same message, whichever thread comes first.
#[derive(Default)]
struct Cause(Option<(u64, Error)>);

impl Cause {
    fn consider(&mut self, offset: u64, error: Error) {
        let is_better = match &self.0 {
            None => true,
            Some((known_offset, known)) if known.kind() == error.kind() => offset < *known_offset,
            Some((_, known)) => {
                Error::gravest([known, &error]).map(Error::kind) == Some(error.kind())
            }
        };
        if is_better {
            self.0 = Some((offset, error));
        }
    }
}

/// Hears of each chunk of an extent, in order, whether it is bad.
#[derive(Default)]
struct Scan {
    bad_ranges: Vec<Range<u64>>,
    /// Where the next chunk starts.
    offset: u64,
    bad_in_a_row: u32,
}

impl Scan {
    fn pass_to(&mut self, end: u64, is_bad: bool) {
        let start = std::mem::replace(&mut self.offset, end);
        if !is_bad {
            self.bad_in_a_row = 0;
            return;
        }
        self.bad_in_a_row = self.bad_in_a_row.saturating_add(1);
        match self.bad_ranges.last_mut() {
            Some(last) if last.end == start => last.end = end,
            _ => self.bad_ranges.push(start..end),
        }
    }

    fn is_hopeless(&self) -> bool {
        self.bad_in_a_row >= HOPELESS_CHUNKS
    }
}

impl Damage {
    /// Reads all of `extent`, and goes on past what fails.
    pub(super) fn find(extent: &Source, runner: &dyn Runner) -> Result<Option<Self>> {
        let present = extent.slice(0, extent.present());
        let cause = Mutex::new(Cause::default());
        let mut scan = Scan::default();

        // A runner passes only bytes from a chunk to the sink: here none for a sound one, and one for a bad one.
        let judge = |offset, chunk: Result<&[u8]>| match chunk {
            Ok(_) => Ok(Vec::new()),
            Err(error) => {
                lock(&cause).consider(offset, error);
                Ok(vec![1])
            }
        };
        let pass = runner.map_chunks(&present, CHUNK, &judge, &mut |verdict| {
            let end = scan.offset.saturating_add(CHUNK).min(present.size());
            scan.pass_to(end, !verdict.is_empty());
            ensure!(!scan.is_hopeless(), Damaged, "the rest is not worth reading");
            Ok(())
        });
        if !scan.is_hopeless() {
            pass?;
        }

        let mut cause = std::mem::take(&mut *lock(&cause));
        if scan.offset < extent.size() {
            scan.pass_to(extent.size(), true);
        }
        if let Err(cut_short) = extent.ensure_whole() {
            cause.consider(u64::MAX, cut_short);
        }
        let Cause(Some((_, cause))) = cause else { return Ok(None) };
        Ok(Some(Self { extent: extent.clone(), bad_ranges: scan.bad_ranges, cause }))
    }

    /// The error that stands for all.
    pub(super) fn cause(&self) -> &Error {
        &self.cause
    }

    /// How many bytes may be lost.
    pub(super) fn size(&self) -> u64 {
        self.bad_ranges.iter().map(length).sum()
    }

    /// A chunk is coarser than a hash block, so a file that only reaches into a bad one is read to see.
    /// `tries` counts those reads.
    pub(super) fn touches(&self, file: &Source, tries: &mut u32) -> bool {
        // All offsets from here on count in what both are windows on.
        let origin = self.extent.origin();
        let (Some(extent_start), Some(file_start)) =
            (self.extent.offset_in(&origin), file.offset_in(&origin))
        else {
            return false;
        };
        let file = span(file_start, file.size());
        let in_origin =
            |bad: &Range<u64>| span(extent_start.saturating_add(bad.start), length(bad));

        let first = self.bad_ranges.partition_point(|bad| in_origin(bad).end <= file.start);
        for bad in self.bad_ranges.iter().skip(first).map(in_origin) {
            if bad.start >= file.end {
                break;
            }
            let shared = bad.start.max(file.start)..bad.end.min(file.end);
            *tries = tries.saturating_add(1);
            let is_certain = length(&shared) >= 2 * CHUNK || *tries > MOST_TRIES;
            let fails = || origin.read_vec(shared.start, length(&shared)).is_err();
            if !shared.is_empty() && (is_certain || fails()) {
                return true;
            }
        }
        false
    }
}
