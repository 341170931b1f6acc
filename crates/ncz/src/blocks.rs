use crate::format::{BlockHeader, ensure_possible, zstd_error};
use karuta_io::internal::{Cache, copy, in_pieces, locate, lock, part, span, to_usize};
use karuta_io::{ReadAt, Result, Source, bail, ensure, limits};
use karuta_layout::internal::Layout;
use std::sync::{Arc, Mutex, TryLockError};

/// A stream of zstd frames, one for each block.
pub(crate) struct Blocks {
    packed: Source,
    /// Where each block starts in `packed`, and then where the last one ends.
    bounds: Vec<u64>,
    block_size: u64,
    size: u64,
    recent: Cache<Slot>,
    /// How far a thread that would only wait goes ahead to decompress.
    reach: u64,
}

/// Locked while its block is being decompressed.
type Slot = Mutex<Option<Arc<Vec<u8>>>>;

impl Blocks {
    pub(crate) fn open(packed: &Source, header: &BlockHeader) -> Result<Self> {
        let (log2, size, count) =
            (header.block_size_log2(), header.plain_size(), header.block_count());
        ensure!((14..=32).contains(&log2), Damaged, "its blocks claim 2^{log2} bytes");
        let block_size = 1u64 << log2;
        limits::NCZ_BLOCK_BYTES.check(block_size.min(size))?;
        ensure!(
            size.div_ceil(block_size) == count,
            Damaged,
            "{count} blocks do not make {size} bytes"
        );
        let sizes = packed
            .read_vec(BlockHeader::SIZE, limits::TABLE_BYTES.check(count.saturating_mul(4))?)?;
        let mut bounds = vec![BlockHeader::SIZE.saturating_add(sizes.len() as u64)];
        for &size in sizes.as_chunks().0 {
            bounds.extend(
                bounds.last().map(|end| end.saturating_add(u32::from_le_bytes(size).into())),
            );
        }
        ensure_possible(size, packed.size())?;
        let capacity = locate(24 << 20, block_size).0.clamp(2, 128);
        Ok(Self {
            packed: packed.clone(),
            bounds,
            block_size,
            size,
            recent: Cache::new(capacity),
            reach: capacity / 3,
        })
    }

    fn slot(&self, index: u64) -> Arc<Slot> {
        self.recent.insert(index, Slot::default())
    }

    fn block(&self, index: u64) -> Result<Arc<Vec<u8>>> {
        let slot = self.slot(index);
        // Threads that read side by side want the same block. All but the first make themselves useful.
        for ahead in span(index.saturating_add(1), self.reach)
            .filter(|&it| it < self.size.div_ceil(self.block_size))
        {
            if !matches!(slot.try_lock(), Err(TryLockError::WouldBlock)) {
                break;
            }
            if let Ok(mut other) = self.slot(ahead).try_lock()
                && other.is_none()
            {
                *other = karuta_io::internal::attempt(self.decompress(ahead))?;
            }
        }
        let mut held = lock(&slot);
        match &*held {
            Some(block) => Ok(block.clone()),
            None => Ok(held.insert(self.decompress(index)?).clone()),
        }
    }

    fn decompress(&self, index: u64) -> Result<Arc<Vec<u8>>> {
        let load = || {
            let Some(&[start, end, ..]) = self.bounds.get(to_usize(index)..) else {
                bail!(Damaged, "it does not exist")
            };
            let size = self
                .size
                .saturating_sub(index.saturating_mul(self.block_size))
                .min(self.block_size);
            let stored = self.packed.read_vec(start, end.saturating_sub(start).min(size))?;
            if stored.len() as u64 == size {
                return Ok(stored);
            }
            ensure_possible(size, stored.len() as u64)?;
            let plain =
                zstd::bulk::decompress(&stored, to_usize(size)).map_err(|it| zstd_error(&it))?;
            ensure!(
                plain.len() as u64 == size,
                Damaged,
                "it gives {} bytes, not {size}",
                plain.len()
            );
            Ok(plain)
        };
        load().map(Arc::new).map_err(|error| error.within(format_args!("block {index} of the NCZ")))
    }
}

impl ReadAt for Blocks {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        in_pieces(buf, offset, |rest, offset| {
            let (index, within) = locate(offset, self.block_size);
            Ok(copy(rest, part(&self.block(index)?, within, u64::MAX)))
        })
    }

    /// Threads that are far apart would push each other's blocks out of the cache.
    fn prefers_order(&self) -> bool {
        self.reach < 2
    }
}
