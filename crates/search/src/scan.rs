//! Searches one file, or one piece of it.

use crate::files::File;
use crate::needle::{Hit, Needle};
use crate::place::Place;
use karuta_io::internal::{is_blank, length, span, to_usize};
use karuta_io::{Error, ErrorKind, Result, Source, limits};
use karuta_jobs::Job;
use karuta_threads::Buffer;
use karuta_wrappers::Wrapper;
use std::ops::Range;

/// How much of a file one thread reads at once.
pub(crate) const PIECE: u64 = 512 << 10;

/// What some of the work has come to, beside its places.
#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) errors: Vec<Error>,
    pub(crate) notes: Vec<String>,
    pub(crate) unpacked_bytes: u64,
}

pub(crate) struct Scanner<'a> {
    pub(crate) needle: &'a Needle,
    pub(crate) job: &'a Job,
    pub(crate) buffer: &'a mut Buffer,
    /// It ends the work by an error of the kind `Cancelled`.
    pub(crate) on_each: &'a mut dyn FnMut(Place) -> Result<()>,
    pub(crate) findings: Findings,
}

impl Scanner<'_> {
    /// Finds the places that start within `range` of the file as it is.
    pub(crate) fn piece(&mut self, file: &File, range: Range<u64>) -> Result<()> {
        let margin = self.needle.margin as u64;
        let start = range.start.saturating_sub(margin);
        let read = start..range.end.saturating_add(margin).min(file.data.size());
        let bytes = self.buffer.get(length(&read));
        file.data.read_exact_at(bytes, start)?;
        let [from, to] = [range.start, range.end].map(|it| to_usize(it.saturating_sub(start)));
        let give = |hit| (self.on_each)(Place::new(&file.path, hit, None));
        self.needle.find(bytes, from..to, start, give)?;
        self.job.advance(length(&range))
    }

    /// Searches all of a file that starts as `wrapper` does. One thread does that, and holds all its places.
    pub(crate) fn packed_file(&mut self, file: &File, wrapper: Wrapper) -> Result<()> {
        match self.unpacked_and_rest(file, wrapper) {
            Err(error) if error.kind() == ErrorKind::LimitExceeded => {
                let note =
                    format!("{}: the rest of it is not searched: {}", file.path, error.message());
                self.findings.notes.push(note);
                Ok(())
            }
            searched => searched,
        }
    }

    fn unpacked_and_rest(&mut self, file: &File, wrapper: Wrapper) -> Result<()> {
        let mut stream = Stream::new(self.needle);
        let unpacked = wrapper.unpack(&file.data, &mut |chunk| {
            self.job.advance(0)?;
            stream.push(chunk)
        });
        self.findings.unpacked_bytes = self.findings.unpacked_bytes.saturating_add(stream.size());

        // A plain file may well start with a short stream by chance, but hardly consists of one.
        let end = match unpacked {
            Ok(Some(end)) if !wrapper.has_magic() && !is_padding(&file.data.skip(end))? => Ok(None),
            other => other,
        };
        if !matches!(end, Ok(None)) {
            let searched = stream.search_to(stream.pending.len());
            let place = |hit| Place::new(&file.path, hit, Some(wrapper));
            stream.hits.into_iter().map(place).try_for_each(&mut *self.on_each)?;
            searched?;
        }
        let rest = end?.unwrap_or(0);
        self.job.advance(rest)?;
        pieces(rest..file.data.size()).try_for_each(|range| self.piece(file, range))
    }
}

pub(crate) fn pieces(Range { start, end }: Range<u64>) -> impl Iterator<Item = Range<u64>> {
    let starts = (start..end).step_by(to_usize(PIECE));
    starts.map(move |start| span(start, PIECE.min(end.saturating_sub(start))))
}

fn is_padding(rest: &Source) -> Result<bool> {
    const WORD: u64 = 4;
    Ok(rest.size() < WORD || rest.size() <= PIECE && is_blank(&rest.to_vec()?))
}

/// Searches bytes that come piece by piece.
struct Stream<'a> {
    needle: &'a Needle,
    pending: Vec<u8>,
    /// Where those start in the stream.
    offset: u64,
    /// So many of them have been searched, and are kept as a margin.
    searched: usize,
    hits: Vec<Hit>,
}

impl<'a> Stream<'a> {
    fn new(needle: &'a Needle) -> Self {
        Self { needle, pending: Vec::new(), offset: 0, searched: 0, hits: Vec::new() }
    }

    fn size(&self) -> u64 {
        self.offset.saturating_add(self.pending.len() as u64)
    }

    fn push(&mut self, chunk: &[u8]) -> Result<()> {
        self.pending.extend_from_slice(chunk);
        if self.pending.len() as u64 >= PIECE / 2 {
            let end = self.pending.len().saturating_sub(self.needle.margin);
            self.search_to(end)?;
            let dropped = end.saturating_sub(self.needle.margin);
            self.pending.drain(..dropped);
            self.offset = self.offset.saturating_add(dropped as u64);
            self.searched = end.saturating_sub(dropped);
        }
        limits::UNPACKED_BYTES.check(self.size()).map(drop)
    }

    fn search_to(&mut self, end: usize) -> Result<()> {
        self.needle.find(&self.pending, self.searched..end, self.offset, |hit| {
            limits::PLACES_IN_PACKED_FILE.check((self.hits.len() as u64).saturating_add(1))?;
            self.hits.push(hit);
            Ok(())
        })
    }
}
