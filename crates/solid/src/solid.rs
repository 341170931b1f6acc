use crate::spill::{SpillFile, refused};
use karuta_io::internal::{Cache, copy, in_pieces, locate, lock, part, to_usize};
use karuta_io::{Error, ReadAt, Result, Spill, error};
use std::fmt;
use std::sync::{Arc, Mutex};

const PIECE: u64 = if cfg!(test) { 1 << 10 } else { 256 << 10 };
/// Enough for threads that read in order but out of step.
const KEPT_PIECES: u64 = 64;

type Piece = Arc<Vec<u8>>;

/// Decompresses a stream from its start.
pub trait Decoder: Send {
    /// Makes `piece` the next `size` bytes.
    fn advance(&mut self, piece: &mut Vec<u8>, size: usize) -> Result<()>;
}

type Start = dyn Fn() -> Result<Box<dyn Decoder>> + Send + Sync;

/// One stream, which can only be decompressed from its start.
pub struct Solid {
    start: Box<Start>,
    size: u64,
    spill: Spill,
    recent: Cache<Piece>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// At most two: the hashes of a section lie before its data, and both are read in order.
    cursors: Vec<Cursor>,
    /// Counts the pieces that had to be fetched.
    clock: u64,
    decompressed_pieces: u64,
    /// The piece at which the stream is damaged.
    broken: Option<(u64, Error)>,
    copy: Option<SpillFile>,
    has_tried_copy: bool,
}

impl Solid {
    /// The `size` bytes that each decoder from `start` gives.
    pub fn new(
        size: u64,
        spill: Spill,
        start: impl Fn() -> Result<Box<dyn Decoder>> + Send + Sync + 'static,
    ) -> Self {
        let (start, recent) = (Box::new(start), Cache::new(KEPT_PIECES));
        Self { start, size, spill, recent, state: Mutex::default() }
    }

    fn advance(&self, cursor: &mut Cursor, piece: &mut Vec<u8>) -> Result<()> {
        let past_end = || error!(Damaged, "a read passes the end of the stream");
        let decoder = cursor.decoder.as_mut().ok_or_else(past_end)?;
        decoder.advance(piece, self.piece_size(cursor.next))?;
        cursor.next = cursor.next.saturating_add(1);
        if self.piece_size(cursor.next) == 0 {
            cursor.decoder = None;
        }
        Ok(())
    }

    fn piece_size(&self, index: u64) -> usize {
        to_usize(self.size.saturating_sub(index.saturating_mul(PIECE)).min(PIECE))
    }

    fn piece(&self, index: u64) -> Result<Arc<Piece>> {
        if let Some(piece) = self.recent.get(index) {
            return Ok(piece);
        }
        let mut state = lock(&self.state);
        // Another thread may have come past it meanwhile.
        self.recent.get_or_load(index, || self.fetch(&mut state, index))
    }

    fn start_copy_if_due(&self, state: &mut State) -> Result<()> {
        let pieces_of = |passes| self.size.div_ceil(PIECE).saturating_mul(passes);
        let is_due = self
            .spill
            .after_passes()
            .is_some_and(|passes| state.decompressed_pieces >= pieces_of(passes));
        if state.has_tried_copy || !is_due {
            return Ok(());
        }
        state.has_tried_copy = true;
        match SpillFile::create(&self.spill) {
            Ok(file) => {
                state.copy = Some(file);
                // The copy is made from the start.
                state.cursors.clear();
            }
            Err(cause) => self.give_up_copy(state, cause)?,
        }
        Ok(())
    }

    /// If that is an error, the next read tries again.
    fn give_up_copy(&self, state: &mut State, cause: std::io::Error) -> Result<()> {
        refused(&self.spill, cause).inspect_err(|_| state.has_tried_copy = false)
    }

    fn fetch(&self, state: &mut State, index: u64) -> Result<Piece> {
        if let Some((_, error)) = state.broken.as_ref().filter(|(at, _)| *at <= index) {
            return Err(error.clone());
        }
        self.start_copy_if_due(state)?;
        let (offset, size) = (index.saturating_mul(PIECE), self.piece_size(index));
        if let Some(piece) = state.copy.as_mut().and_then(|copy| copy.read(offset, size)) {
            return Ok(piece.into());
        }
        // Hashes are used up so slowly that their piece leaves the cache before it is done with.
        if let Some(cursor) = state.cursors.iter().find(|it| it.next.checked_sub(1) == Some(index))
        {
            return Ok(cursor.last_piece.clone());
        }
        let mut cursor = state.take_cursor(index, &self.start)?;
        let mut piece = Vec::new();
        loop {
            let next = cursor.next;
            if let Err(error) = self.advance(&mut cursor, &mut piece) {
                if !error.is_external() {
                    state.broken = Some((next, error.clone()));
                }
                return Err(error);
            }
            state.decompressed_pieces = state.decompressed_pieces.saturating_add(1);
            if let Some(copy) = &mut state.copy
                && let Err(cause) = copy.offer(next.saturating_mul(PIECE), &piece)
            {
                state.copy = None;
                self.give_up_copy(state, cause)?;
            }
            if next == index {
                let piece = Piece::new(piece);
                cursor.last_piece = piece.clone();
                state.cursors.push(cursor);
                return Ok(piece);
            }
            if index.saturating_sub(next) <= KEPT_PIECES / 2 {
                self.recent.insert(next, std::mem::take(&mut piece).into());
            }
        }
    }
}

impl State {
    /// The cursor that is closest before `index`, or a new one.
    fn take_cursor(&mut self, index: u64, start: &Start) -> Result<Cursor> {
        self.clock = self.clock.saturating_add(1);
        self.cursors.sort_by_key(|cursor| cursor.next);
        let mut cursor = match self.cursors.iter().rposition(|cursor| cursor.next <= index) {
            Some(closest) => self.cursors.remove(closest),
            None => {
                if let [_, far] = self.cursors.as_slice() {
                    // The far one costs most to bring back, unless nobody wants it any more.
                    let is_forgotten = self.clock.saturating_sub(far.last_used) > KEPT_PIECES;
                    self.cursors.remove(is_forgotten.into());
                }
                Cursor {
                    decoder: Some(start()?),
                    next: 0,
                    last_piece: Piece::default(),
                    last_used: 0,
                }
            }
        };
        cursor.last_used = self.clock;
        Ok(cursor)
    }
}

impl ReadAt for Solid {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        in_pieces(buf, offset, |rest, offset| {
            let (index, within) = locate(offset, PIECE);
            Ok(copy(rest, part(&self.piece(index)?, within, PIECE)))
        })
    }

    fn prefers_order(&self) -> bool {
        true
    }
}

impl fmt::Debug for Solid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solid").field("size", &self.size).finish_non_exhaustive()
    }
}

struct Cursor {
    /// Nothing at the end of the stream, where its memory is of no more use.
    decoder: Option<Box<dyn Decoder>>,
    /// The piece that comes next.
    next: u64,
    /// The one before that.
    last_piece: Piece,
    last_used: u64,
}
