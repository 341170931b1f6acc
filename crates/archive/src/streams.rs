//! The packed streams of an archive, of which only a few are open at a time.

use crate::input::Input;
use crate::listing::{Stream, damage};
use crate::method::{Method, Reader};
use crate::sum::Sum;
use karuta_frames::zstd_error;
use karuta_io::internal::{Cache, part};
use karuta_io::{Error, ReadAt, Result, Source, Spill};
use karuta_solid::{Decoder, Solid};
use std::io::{self, Read};
use std::sync::Arc;

/// An update, its base, and one more.
const MOST_OPEN: u64 = 3;

/// Headers and tables are read again and again, often from the far end. They are kept apart from the bulk,
/// which would push them out.
const SMALL_READ: u64 = 32 << 10;
const SMALL_READS_KEPT: u64 = 8 << 20;

/// The checksums of the files in one stream, each with its offset there, in order.
pub(crate) type Sums = Vec<(u64, Arc<Sum>)>;

pub(crate) struct Streams {
    all: Vec<(Stream, Arc<Sums>)>,
    open: Cache<Source>,
    spill: Spill,
}

impl Streams {
    pub(crate) fn new(streams: Vec<Stream>, sums: Vec<Sums>, spill: Spill) -> Arc<Self> {
        let all = streams.into_iter().zip(sums.into_iter().map(Arc::new)).collect();
        Arc::new(Self { all, open: Cache::new(MOST_OPEN), spill })
    }

    /// What a stream unpacks to. Whatever is unpacked of it goes into the checksums of its files.
    pub(crate) fn unpacked(self: &Arc<Self>, index: usize) -> Source {
        match self.all.get(index).cloned() {
            Some((stream, sums)) => {
                Source::new(Unpacked { streams: self.clone(), index, stream, sums })
            }
            None => Source::default(),
        }
    }
}

struct Unpacked {
    streams: Arc<Streams>,
    index: usize,
    stream: Stream,
    sums: Arc<Sums>,
}

impl Unpacked {
    fn open(&self) -> Source {
        let (stream, sums) = (self.stream.clone(), self.sums.clone());
        let start = move || Ok(Box::new(Unpacker::new(&stream, &sums)?) as _);
        let solid = Source::new(Solid::new(self.stream.size, self.streams.spill.clone(), start));
        let pages = solid.cached(SMALL_READ, SMALL_READS_KEPT);
        solid.layered(move |bulk, buf, offset| {
            let is_small = buf.len() as u64 <= SMALL_READ;
            if is_small { &pages } else { bulk }.read_exact_at(buf, offset)
        })
    }
}

impl ReadAt for Unpacked {
    fn size(&self) -> u64 {
        self.stream.size
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        let open = self.streams.open.get_or_load(self.index as u64, || Ok(self.open()))?;
        open.read_exact_at(buf, offset)
    }

    fn prefers_order(&self) -> bool {
        true
    }
}

struct Unpacker {
    input: Input,
    reader: Reader,
    is_zstd: bool,
    sums: Arc<Sums>,
    position: u64,
}

impl Unpacker {
    fn new(stream: &Stream, sums: &Arc<Sums>) -> Result<Self> {
        let input = Input::new(&stream.packed);
        let mut reader: Reader = Box::new(input.clone());
        for method in &stream.methods {
            let next = method.undo(reader, stream.size);
            input.ensure_no_fault()?;
            reader = next.map_err(|cause| malformed(&cause))?;
        }
        let is_zstd = matches!(stream.methods.first(), Some(Method::Zstd));
        Ok(Self { input, reader, is_zstd, sums: sums.clone(), position: 0 })
    }

    fn feed_sums(&self, piece: &[u8]) {
        let end = self.position.saturating_add(piece.len() as u64);
        let first =
            self.sums.partition_point(|(start, _)| *start <= self.position).saturating_sub(1);
        for (start, sum) in self.sums.iter().skip(first).take_while(|(start, _)| *start < end) {
            let own = part(piece, start.saturating_sub(self.position), u64::MAX);
            sum.take(self.position.saturating_sub(*start), own);
        }
    }
}

impl Decoder for Unpacker {
    fn advance(&mut self, piece: &mut Vec<u8>, size: usize) -> Result<()> {
        piece.resize(size, 0);
        let read = self.reader.read_exact(piece);
        self.input.ensure_no_fault()?;
        read.map_err(|cause| if self.is_zstd { zstd_error(&cause) } else { malformed(&cause) })?;
        self.feed_sums(piece);
        self.position = self.position.saturating_add(size as u64);
        Ok(())
    }
}

fn malformed(cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::OutOfMemory => Error::system("cannot unpack", io::Error::from(cause.kind())),
        io::ErrorKind::UnexpectedEof => damage("its packed data ends early"),
        _ => damage(format!("its packed data is malformed: {cause}")),
    }
}
