//! The bytes of a file within an image. Python keeps the position.

use crate::errors::{Raised, exception, lock};
use crate::work::{Work, wait};
use karuta::io::Runner;
use karuta::{Error, ErrorKind, Job, Source};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, sync_channel};

/// From this size on, a read that follows another, or is much longer, is worth all cores.
const LARGE: usize = 128 << 10;

/// So much is read between two looks for a signal.
const PIECE: usize = 4 << 20;

#[pyclass(frozen, module = "karuta._native")]
pub(crate) struct File {
    data: Source,
    location: String,
    raised: Raised,
    is_slow: bool,
    progress: Mutex<Progress>,
}

/// Where the last read has ended, and what has been read beyond that.
#[derive(Default)]
struct Progress {
    offset: Option<u64>,
    ahead: Option<ReadAhead>,
}

impl File {
    pub(crate) fn new(data: Source, location: String, raised: Raised, is_slow: bool) -> Self {
        let is_slow = is_slow || data.prefers_order();
        Self { data, location, raised, is_slow, progress: Mutex::default() }
    }

    fn fill(&self, py: Python<'_>, buf: &mut [u8], offset: u64) -> PyResult<()> {
        let last = std::mem::take(&mut *lock(&self.progress));
        let follows = last.offset == Some(offset);
        let mut ahead = last.ahead.filter(|ahead| follows && ahead.process == std::process::id());
        // A file object must not be read behind its owner's back.
        let is_worth_it =
            (follows && buf.len() >= LARGE || buf.len() > PIECE) && !self.raised.has_file_objects();
        if ahead.is_none() && is_worth_it {
            ahead = Some(ReadAhead::start(self.data.skip(offset))?);
        }

        let filled = ahead.as_mut().map_or(Ok(0), |ahead| ahead.fill(py, buf))?;
        // What has stopped the reading ahead may lie past these bytes. If it does not, it is met again here.
        let ahead = ahead.filter(|_| filled == buf.len());
        for (piece, offset) in
            buf[filled..].chunks_mut(PIECE).zip((offset + filled as u64..).step_by(PIECE))
        {
            py.check_signals()?;
            self.read_piece(py, piece, offset)?;
        }
        *lock(&self.progress) = Progress { offset: Some(offset + buf.len() as u64), ahead };
        Ok(())
    }

    fn read_piece(&self, py: Python<'_>, piece: &mut [u8], offset: u64) -> PyResult<()> {
        if !self.is_slow {
            let read = py.detach(|| self.data.read_exact_at(piece, offset));
            return self.raised.settle(py, read.map_err(|error| error.at(&self.location)));
        }
        let (wanted, location) =
            (self.data.slice(offset, piece.len() as u64), self.location.clone());
        let read = move |_: &Job| wanted.to_vec().map_err(|error| error.at(location));
        piece.copy_from_slice(&Work::default().run(py, &self.raised, read)?);
        Ok(())
    }
}

#[pymethods]
impl File {
    fn size(&self) -> u64 {
        self.data.size()
    }

    /// Up to `size` bytes from `offset`.
    fn read<'py>(&self, py: Python<'py>, offset: u64, size: u64) -> PyResult<Bound<'py, PyBytes>> {
        let wanted = self.data.slice(offset, size.min(self.data.size().saturating_sub(offset)));
        // No memory is taken for bytes that a damaged table only claims.
        wanted.ensure_whole().map_err(|error| exception(py, &error.at(&self.location)))?;
        let size = isize::try_from(wanted.size())
            .map_err(|_| pyo3::exceptions::PyMemoryError::new_err(()))?;
        PyBytes::new_with(py, size as usize, |buf| self.fill(py, buf, offset))
    }
}

/// The rest of a file, which all cores read a few megabytes in advance. They stop when this is dropped.
struct ReadAhead {
    chunks: Receiver<Vec<u8>>,
    /// The chunk that is being handed out, and how much of it has been.
    chunk: Vec<u8>,
    taken: usize,
    /// The child of a fork has this value, but not its threads.
    process: u32,
}

impl ReadAhead {
    fn start(rest: Source) -> std::io::Result<Self> {
        const CHUNKS: usize = 8;
        let (sender, chunks) = sync_channel(CHUNKS);
        let unwanted = |_| Error::new(ErrorKind::Cancelled, "nobody reads on");
        std::thread::Builder::new().spawn(move || {
            Job::new().stream(&rest, &mut |chunk| sender.send(chunk.to_vec()).map_err(unwanted))
        })?;
        Ok(Self { chunks, chunk: Vec::new(), taken: 0, process: std::process::id() })
    }

    /// Says how much of `buf` it has filled. That is less than all if the reading has failed.
    fn fill(&mut self, py: Python<'_>, buf: &mut [u8]) -> PyResult<usize> {
        let mut filled = 0;
        while filled < buf.len() {
            if self.taken == self.chunk.len() {
                py.check_signals()?;
                let Some(chunk) = wait(py, &mut self.chunks, || Ok(()))? else { break };
                (self.chunk, self.taken) = (chunk, 0);
            }
            let size = (buf.len() - filled).min(self.chunk.len() - self.taken);
            buf[filled..][..size].copy_from_slice(&self.chunk[self.taken..][..size]);
            (filled, self.taken) = (filled + size, self.taken + size);
        }
        Ok(filled)
    }
}
