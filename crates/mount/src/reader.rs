//! Reads a file for the kernel, and ahead of it. The kernel itself asks too little at once to keep several cores busy.

use karuta_io::internal::{lock, part};
use karuta_io::{Result, Source};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock};

const PIECE: u64 = 256 << 10;

/// How many pieces are made before they are asked for.
const REACH: u64 = 4;

/// So much must have been read in a row before it is worth it.
const STREAK: u64 = 1 << 20;

/// Nothing for one that cannot be read as a whole.
type Piece = Arc<OnceLock<Option<Vec<u8>>>>;

pub(crate) struct Reader {
    data: Source,
    run: Mutex<Run>,
}

/// The latest reads that have followed each other.
#[derive(Default)]
struct Run {
    start: u64,
    end: u64,
    pieces: BTreeMap<u64, Piece>,
}

impl Reader {
    pub(crate) fn new(data: Source) -> Self {
        Self { data, run: Mutex::default() }
    }

    pub(crate) fn is_solid(&self) -> bool {
        self.data.prefers_order()
    }

    /// Gives up to `size` bytes at `offset` to `reply`.
    pub(crate) fn read(&self, offset: u64, size: u64, reply: impl FnOnce(Result<&[u8]>)) {
        let size = size.min(self.data.size().saturating_sub(offset));
        let (mut bytes, mut position) = (Vec::new(), offset);
        for (index, piece) in self.note_read(offset, offset + size) {
            let Some(whole) = self.fill(index, &piece).filter(|_| index == position / PIECE) else {
                break;
            };
            let wanted = part(whole, position % PIECE, offset + size - position);
            if wanted.len() as u64 == size {
                return reply(Ok(wanted));
            }
            bytes.extend_from_slice(wanted);
            position += wanted.len() as u64;
        }
        if position == offset + size {
            return reply(Ok(&bytes));
        }
        // Damage in a piece may lie beside what was asked for.
        reply(self.data.read_vec(offset, size).as_deref().map_err(Clone::clone));
    }

    /// Makes a piece that is soon to be asked for, if there is one.
    pub(crate) fn read_ahead(&self) {
        let mut run = lock(&self.run);
        let next = run.end.div_ceil(PIECE);
        let mut ahead = next..(next + REACH).min(self.data.size().div_ceil(PIECE));
        let lacking = ahead.find(|index| !run.pieces.contains_key(index));
        if let Some(index) = lacking.filter(|_| run.end - run.start >= STREAK) {
            let piece = run.pieces.entry(index).or_default().clone();
            drop(run);
            self.fill(index, &piece);
        }
    }

    /// Gives those of the read's pieces that are made, or in the making.
    fn note_read(&self, start: u64, end: u64) -> Vec<(u64, Piece)> {
        let mut run = lock(&self.run);
        // Several threads take the requests, so they come a little out of order.
        if start.abs_diff(run.end) > PIECE {
            (run.start, run.end) = (start, start);
        }
        run.start = run.start.min(start);
        run.end = run.end.max(end);
        let current = run.end / PIECE;
        let near = current.saturating_sub(1)..=current + REACH;
        run.pieces.retain(|index, _| near.contains(index));
        let touched = run.pieces.range(start / PIECE..=end.saturating_sub(1).max(start) / PIECE);
        touched.map(|(index, piece)| (*index, piece.clone())).collect()
    }

    fn fill<'a>(&self, index: u64, piece: &'a Piece) -> Option<&'a [u8]> {
        let rest = self.data.skip(index * PIECE);
        piece.get_or_init(|| rest.read_vec(0, rest.size().min(PIECE)).ok()).as_deref()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reading_ahead_changes_no_byte_and_spreads_no_damage() {
        let bytes = Vec::from_iter((0..9 * PIECE + 7).map(|it| (it % 251) as u8));
        let damaged = 6 * PIECE + 100_000;
        let reader = Reader::new(Source::new(bytes.clone()).layered(move |below, buf, offset| {
            let touches = (offset..offset + buf.len() as u64).contains(&damaged);
            karuta_io::ensure!(!touches, Damaged, "it is damaged");
            below.read_exact_at(buf, offset)
        }));
        const STEP: u64 = 70_000;
        for offset in (0..10 * PIECE).step_by(STEP as usize) {
            let is_sound = !(offset..offset + STEP).contains(&damaged);
            let expected = is_sound.then(|| part(&bytes, offset, STEP));
            reader.read(offset, STEP, |read| assert!(read.ok() == expected, "{offset}"));
            reader.read_ahead();
            assert_eq!(lock(&reader.run).pieces.is_empty(), offset + STEP < STREAK, "{offset}");
        }
    }
}
