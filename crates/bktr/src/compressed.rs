use crate::table::{BucketTreeInfo, Row};
use crate::tree::{BucketTree, share};
use alloc::{sync::Arc, vec, vec::Vec};
use core::ops::Range;
use karuta_io::internal::{Cache, copy, length, part, span, to_usize};
use karuta_io::{ReadAt, Result, Source, bail, ensure, limits};
use karuta_layout::internal::{U32, U64};

pub(crate) const STORED: u8 = 0;
pub(crate) const ZEROS: u8 = 1;
pub(crate) const LZ4: u8 = 3;

karuta_layout::layout! {
    pub(crate) struct Block: 0x18 {
        0x00 offset: U64 => u64,
        0x08 stored_offset: U64 => u64,
        0x10 method: u8 => u8,
        0x11 level: u8,
        0x12 reserved: [u8; 2],
        0x14 stored_size: U32 => u64,
    }
}

impl Row for Block {
    fn start(&self) -> u64 {
        self.offset()
    }
}

impl Block {
    /// Where the `size` bytes of this block are stored.
    pub(crate) fn stored(&self, size: u64) -> Result<Range<u64>> {
        let (at, stored) = (self.offset(), self.stored_size());
        match self.method() {
            STORED => Ok(span(self.stored_offset(), size)),
            ZEROS => Ok(0..0),
            LZ4 => {
                let is_possible = size <= stored.saturating_mul(255);
                ensure!(
                    is_possible,
                    Damaged,
                    "the LZ4 block at {at:#x} cannot give {size} bytes from {stored}"
                );
                limits::LZ4_BLOCK_BYTES.check(size.max(stored))?;
                Ok(span(self.stored_offset(), stored))
            }
            other => {
                bail!(Damaged, "the block at {at:#x} has the unknown compression type {other}")
            }
        }
    }

    fn decompress(&self, stored: &[u8], plain: &mut [u8]) -> Result<()> {
        let is_exact =
            lz4_flex::block::decompress_into(stored, plain).is_ok_and(|size| size == plain.len());
        ensure!(is_exact, Damaged, "the LZ4 block at {:#x} is malformed", self.offset());
        Ok(())
    }
}

/// A compressed section.
#[derive(Clone, Debug)]
pub struct Compressed(Arc<Blocks>);

#[derive(Debug)]
struct Blocks {
    tree: Arc<BucketTree<Block>>,
    stored: Source,
    /// Blocks of which a read wanted only a part.
    ends: Cache<Vec<u8>>,
}

impl Compressed {
    /// Reads the index of the table that `info` places within `data_level`.
    pub fn open(data_level: impl Into<Source>, info: &BucketTreeInfo) -> Result<Self> {
        let data_level = &data_level.into();
        let tree =
            BucketTree::open(&info.table_in(data_level), info, "the table of compressed blocks")?;
        Ok(Self(Arc::new(Blocks {
            tree,
            stored: data_level.slice(0, info.offset()),
            ends: Cache::new(8),
        })))
    }

    /// The file system, decompressed.
    pub fn data(&self) -> Source {
        Source::new(self.0.clone())
    }

    /// The runs of blocks that are stored, and so can be damaged: where each lies in the
    /// [data](Self::data), and where in the data level. Runs of zeros are left out, however long.
    #[doc(hidden)]
    pub fn runs(&self) -> Result<Vec<(Range<u64>, Range<u64>)>> {
        let (mut runs, mut total) = (Vec::<(Range<u64>, Range<u64>)>::new(), 0u64);
        self.0.tree.visit(0..self.0.tree.end(), |block, extent| {
            let stored = block.stored(length(&extent))?;
            total = total.saturating_add(length(&stored));
            match runs.last_mut() {
                _ if stored.is_empty() => {}
                Some(run) if run.0.end == extent.start && follows(&run.1, &stored) => {
                    (run.0.end, run.1.end) = (extent.end, stored.end);
                }
                _ => runs.push((extent, stored)),
            }
            Ok(())
        })?;
        limits::SECTION_REUSE.check_ratio(total, self.0.stored.present())?;
        Ok(runs)
    }
}

/// Whether only padding lies between the two.
fn follows(earlier: &Range<u64>, later: &Range<u64>) -> bool {
    later.start.checked_sub(earlier.end).is_some_and(|gap| gap < 16)
}

impl Blocks {
    /// Decompresses neighbouring blocks from one read, so that the hash tree sees whole blocks of its own.
    fn flush(&self, run: &mut Vec<Pending>, buf: &mut [u8], wanted: &Range<u64>) -> Result<()> {
        let (Some(first), Some(last)) = (run.first(), run.last()) else { return Ok(()) };
        let range = first.stored.start..last.stored.end;
        let bytes = self.stored.read_vec(range.start, length(&range))?;
        for Pending { block, extent, stored } in run.drain(..) {
            let stored = part(&bytes, stored.start.saturating_sub(range.start), length(&stored));
            let target = share(buf, wanted, &extent);
            if target.len() as u64 == length(&extent) {
                block.decompress(stored, target)?;
            } else {
                let mut plain = vec![0; to_usize(length(&extent))];
                block.decompress(stored, &mut plain)?;
                copy(target, part(&plain, wanted.start.saturating_sub(extent.start), u64::MAX));
                self.ends.insert(extent.start, plain);
            }
        }
        Ok(())
    }
}

struct Pending {
    block: Block,
    extent: Range<u64>,
    stored: Range<u64>,
}

impl ReadAt for Blocks {
    fn size(&self) -> u64 {
        self.tree.end()
    }

    fn read_exact_at(&self, buf: &mut [u8], offset: u64) -> Result<()> {
        let (wanted, mut run) = (span(offset, buf.len() as u64), Vec::<Pending>::new());
        self.tree.visit(wanted.clone(), |block, extent| {
            let stored = block.stored(length(&extent))?;
            let (within, target) =
                (offset.saturating_sub(extent.start), share(buf, &wanted, &extent));
            match block.method() {
                ZEROS => target.fill(0),
                STORED => self.stored.read_exact_at(target, stored.start.saturating_add(within))?,
                _ => match self.ends.get(extent.start) {
                    Some(plain) => drop(copy(target, part(&plain, within, u64::MAX))),
                    None => {
                        let is_long = run.first().is_some_and(|first| {
                            length(&(first.stored.start..stored.end)) > 1 << 20
                        });
                        if is_long || run.last().is_some_and(|last| !follows(&last.stored, &stored))
                        {
                            self.flush(&mut run, buf, &wanted)?;
                        }
                        run.push(Pending { block: block.clone(), extent, stored });
                    }
                },
            }
            Ok(())
        })?;
        self.flush(&mut run, buf, &wanted)
    }

    fn prefers_order(&self) -> bool {
        self.stored.prefers_order()
    }
}
