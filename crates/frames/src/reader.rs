use crate::share::Share;
use crate::{ensure_possible, zstd_error};
use karuta_io::internal::{
    Cache, attempt, copy, in_pieces, length, locate, lock, part, span, to_usize,
};
use karuta_io::{ReadAt, Result, Runner, Source, ensure, error};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, TryLockError};

/// Where each frame lies, as stored and unpacked.
#[derive(Debug, Default)]
pub struct Table {
    ends: Vec<End>,
    largest: u64,
}

#[derive(Clone, Copy, Debug, Default)]
struct End {
    stored: u64,
    plain: u64,
}

impl Table {
    /// Adds the next frame.
    pub fn push(&mut self, stored_size: u64, plain_size: u64) {
        let stored = self.stored_size().saturating_add(stored_size);
        self.ends.push(End { stored, plain: self.plain_size().saturating_add(plain_size) });
        self.largest = self.largest.max(plain_size);
    }

    /// The size of all frames.
    pub fn stored_size(&self) -> u64 {
        self.ends.last().map_or(0, |end| end.stored)
    }

    /// The size of all that they hold.
    pub fn plain_size(&self) -> u64 {
        self.ends.last().map_or(0, |end| end.plain)
    }

    /// The most that one of them holds.
    pub fn largest(&self) -> u64 {
        self.largest
    }

    fn count(&self) -> u64 {
        self.ends.len() as u64
    }

    /// The bytes of a frame, as stored and unpacked.
    fn ranges(&self, index: u64) -> Result<[Range<u64>; 2]> {
        let end_of = |index: u64| self.ends.get(to_usize(index)).copied();
        let end = end_of(index).ok_or_else(|| error!(Damaged, "it does not exist"))?;
        let start = index.checked_sub(1).and_then(end_of).unwrap_or_default();
        Ok([start.stored..end.stored, start.plain..end.plain])
    }
}

/// What a row of frames holds.
#[derive(Debug)]
pub struct Frames {
    packed: Source,
    table: Table,
    /// Such as "block", with the format: what errors call a frame.
    noun: &'static str,
    /// Whether a frame that is not smaller than what it holds is stored as it is.
    stores_plain: bool,
    recent: Cache<Slot>,
    /// How far a thread that would only wait goes ahead to decompress.
    reach: u64,
    /// From the first read on.
    share: OnceLock<Share>,
    has_unpacked: Vec<AtomicBool>,
}

/// Locked while its frame is being decompressed.
type Slot = Mutex<Option<Arc<Vec<u8>>>>;

impl Frames {
    /// The caller must have bounded the [largest](Table::largest) frame.
    pub fn new(
        packed: Source,
        table: Table,
        noun: &'static str,
        stores_plain: bool,
    ) -> Result<Self> {
        ensure_possible(table.plain_size(), packed.size())?;
        let capacity = locate(24 << 20, table.largest).0.clamp(2, 128);
        let has_unpacked = table.ends.iter().map(|_| AtomicBool::new(false)).collect();
        Ok(Self {
            packed,
            table,
            noun,
            stores_plain,
            recent: Cache::new(capacity),
            reach: capacity / 3,
            share: OnceLock::new(),
            has_unpacked,
        })
    }

    /// Unpacks each frame that no read has needed so far, to see that it is sound.
    pub fn check_unread(self: &Arc<Self>, runner: &dyn Runner) -> Result<()> {
        let all = Source::new(self.clone());
        let mut unread: Vec<Range<u64>> = Vec::new();
        for (index, _) in
            (0..u64::MAX).zip(&self.has_unpacked).filter(|(_, has)| !has.load(Relaxed))
        {
            let [_, plain] = self.table.ranges(index)?;
            match unread.last_mut() {
                Some(last) if last.end == plain.start => last.end = plain.end,
                _ => unread.push(plain),
            }
        }
        unread.iter().try_for_each(|range| {
            runner.stream(&all.slice(range.start, length(range)), &mut |_| Ok(()))
        })
    }

    fn slot(&self, index: u64) -> Arc<Slot> {
        let share = self.share.get_or_init(Share::new).bytes();
        let fewest = self.reach.saturating_add(2);
        self.recent.keep_only(locate(share, self.table.largest).0.max(fewest));
        self.recent.insert(index, Slot::default())
    }

    fn frame(&self, index: u64) -> Result<Arc<Vec<u8>>> {
        let slot = self.slot(index);
        // Threads that read side by side want the same frame. All but the first make themselves useful.
        for ahead in
            span(index.saturating_add(1), self.reach).filter(|&ahead| ahead < self.table.count())
        {
            if !matches!(slot.try_lock(), Err(TryLockError::WouldBlock)) {
                break;
            }
            if let Ok(mut other) = self.slot(ahead).try_lock()
                && other.is_none()
            {
                *other = attempt(self.decompress(ahead).map(Arc::new))?;
            }
        }
        let mut held = lock(&slot);
        if let Some(frame) = &*held {
            return Ok(frame.clone());
        }
        let frame = self
            .decompress(index)
            .map_err(|error| error.within(format_args!("{} {index}", self.noun)))?;
        Ok(held.insert(Arc::new(frame)).clone())
    }

    fn decompress(&self, index: u64) -> Result<Vec<u8>> {
        let [stored, plain] = self.table.ranges(index)?;
        let size = length(&plain);
        // No sound frame is much larger than what it holds.
        let most_stored =
            if self.stores_plain { size } else { size.saturating_mul(2).saturating_add(0x1000) };
        let mut bytes = self.packed.read_vec(stored.start, length(&stored).min(most_stored))?;
        if !self.stores_plain || (bytes.len() as u64) < size {
            ensure_possible(size, bytes.len() as u64)?;
            bytes = unpacked(&bytes, to_usize(size)).map_err(|cause| zstd_error(&cause))?;
            ensure!(
                bytes.len() as u64 == size,
                Damaged,
                "it gives {} bytes, not {size}",
                bytes.len()
            );
        }
        if let Some(has_unpacked) = self.has_unpacked.get(to_usize(index)) {
            has_unpacked.store(true, Relaxed);
        }
        Ok(bytes)
    }
}

/// A frame may be large, and no room for it must be an error.
fn unpacked(frame: &[u8], size: usize) -> std::io::Result<Vec<u8>> {
    let mut plain = Vec::new();
    plain.try_reserve_exact(size)?;
    zstd::bulk::Decompressor::new()?.decompress_to_buffer(frame, &mut plain)?;
    Ok(plain)
}

impl ReadAt for Frames {
    fn size(&self) -> u64 {
        self.table.plain_size()
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        in_pieces(buf, offset, |rest, offset| {
            let index = self.table.ends.partition_point(|end| end.plain <= offset) as u64;
            let [_, plain] = self.table.ranges(index)?;
            Ok(copy(rest, part(&self.frame(index)?, offset.saturating_sub(plain.start), u64::MAX)))
        })
    }

    /// Threads that are far apart would push each other's frames out of the cache.
    fn prefers_order(&self) -> bool {
        self.reach < 2
    }
}
