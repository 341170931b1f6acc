use crate::spill::{SpillFile, refused};
use karuta_frames::{ensure_possible, largest_window_log, zstd_error};
use karuta_io::internal::{Cache, copy, in_pieces, locate, lock, part, to_usize};
use karuta_io::{Error, ReadAt, Result, Source, Spill, ensure};
use std::sync::{Arc, Mutex};
use zstd::stream::raw::{DParameter, Decoder, InBuffer, Operation, OutBuffer};

const PIECE: u64 = if cfg!(test) { 1 << 10 } else { 256 << 10 };
/// Enough for threads that read in order but out of step.
const KEPT_PIECES: u64 = 64;

type Piece = Arc<Vec<u8>>;

/// One zstd stream, which can only be decompressed from its start.
pub(crate) struct Solid {
    packed: Source,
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
    pub(crate) fn new(packed: Source, size: u64, spill: Spill) -> Result<Self> {
        ensure_possible(size, packed.size())?;
        Ok(Self { packed, size, spill, recent: Cache::new(KEPT_PIECES), state: Mutex::default() })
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
        let mut cursor = state.take_cursor(index)?;
        let mut piece = Vec::new();
        loop {
            let next = cursor.next;
            if let Err(error) = cursor.advance(&self.packed, &mut piece, self.piece_size(next)) {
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
    fn take_cursor(&mut self, index: u64) -> Result<Cursor> {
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
                Cursor::new()?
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

struct Cursor {
    decoder: Decoder<'static>,
    input: Vec<u8>,
    input_used: u64,
    input_end: u64,
    /// The piece that comes next.
    next: u64,
    /// The one before that.
    last_piece: Piece,
    last_used: u64,
}

impl Cursor {
    fn new() -> Result<Self> {
        let mut decoder = Decoder::new()?;
        decoder.set_parameter(DParameter::WindowLogMax(largest_window_log()))?;
        Ok(Self {
            decoder,
            input: Vec::new(),
            input_used: 0,
            input_end: 0,
            next: 0,
            last_piece: Piece::default(),
            last_used: 0,
        })
    }

    /// Makes `piece` the next `size` bytes.
    fn advance(&mut self, packed: &Source, piece: &mut Vec<u8>, size: usize) -> Result<()> {
        // zstd fills the capacity, which spares clearing it first.
        if piece.capacity() != size {
            *piece = Vec::with_capacity(size);
        }
        let mut output = OutBuffer::around(piece);
        while output.pos() < size {
            let mut input = InBuffer::around(part(&self.input, self.input_used, u64::MAX));
            let filled = output.pos();
            self.decoder.run(&mut input, &mut output).map_err(|cause| zstd_error(&cause))?;
            self.input_used = self.input_used.saturating_add(input.pos() as u64);
            if output.pos() < size && self.input_used == self.input.len() as u64 {
                let more = packed.present().saturating_sub(self.input_end).min(PIECE);
                ensure!(
                    more > 0 || output.pos() > filled,
                    Damaged,
                    "cut short: the zstd stream of the NCZ ends early"
                );
                self.input.resize(to_usize(more), 0);
                packed.read_exact_at(&mut self.input, self.input_end)?;
                self.input_used = 0;
                self.input_end = self.input_end.saturating_add(more);
            }
        }
        self.next = self.next.saturating_add(1);
        Ok(())
    }
}
