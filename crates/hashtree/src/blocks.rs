use crate::level::{Level, Scheme};
use karuta_io::internal::{Cache, copy, in_pieces, locate, part, part_mut, span, to_usize};
use karuta_io::{Result, Source, error};

/// How many blocks are hashed and compared in one go.
const BATCH: usize = 64;

/// One level, checked against the hashes in the level above.
pub(crate) struct Blocks {
    pub(crate) level: Level,
    pub(crate) scheme: Scheme,
    pub(crate) hashes: Source,
    /// What messages call this level.
    pub(crate) name: &'static str,
}

impl Blocks {
    /// Whole blocks are checked in the caller's buffer. Those at the ends of a read are kept for a
    /// while, since the next read tends to want the rest of them.
    pub(crate) fn layer(self, below: &Source) -> Source {
        let block_size = self.level.block_size;
        let ends = Cache::new(locate(1 << 20, block_size).0.clamp(2, 32));
        below.checked_by(move |below, buf, offset| {
            in_pieces(buf, offset, |rest, offset| {
                let (index, within) = locate(offset, block_size);
                let whole = locate(rest.len() as u64, block_size).0;
                if within == 0 && whole > 0 {
                    let blocks = part_mut(rest, 0, whole.saturating_mul(block_size));
                    below.read_exact_at(blocks, offset)?;
                    return self.check(blocks, index).map(|()| blocks.len());
                }
                let block = ends.get_or_load(index, || {
                    let start = offset.saturating_sub(within);
                    let block = below
                        .read_vec(start, block_size.min(below.size().saturating_sub(start)))?;
                    self.check(&block, index).map(|()| block)
                })?;
                Ok(copy(rest, part(&block, within, block_size)))
            })
        })
    }

    pub(crate) fn check(&self, bytes: &[u8], first: u64) -> Result<()> {
        let block_size = self.level.block_size;
        let batches = bytes.chunks(to_usize(block_size).saturating_mul(BATCH));
        for (first, batch) in (first..).step_by(BATCH).zip(batches) {
            let (mut found, mut expected) = ([[0; 32]; BATCH], [[0; 32]; BATCH]);
            let count = batch.len().div_ceil(to_usize(block_size));
            let found = found.get_mut(..count).unwrap_or_default();
            let expected = expected.get_mut(..count).unwrap_or_default();
            self.hashes.read_exact_at(expected.as_flattened_mut(), first.saturating_mul(32))?;
            self.scheme.digest_blocks(batch, block_size, found);
            if let Some((index, _)) =
                (first..).zip(found.iter().zip(expected)).find(|(_, (a, b))| a != b)
            {
                let start = self.level.offset.saturating_add(index.saturating_mul(block_size));
                let error = error!(
                    Damaged,
                    "the {} block at {start:#x} does not match its hash", self.name
                );
                return Err(error.with_range(span(start, block_size)));
            }
        }
        Ok(())
    }
}
