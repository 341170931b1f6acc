//! The table of an NCZ that has a zstd frame for each block.

use crate::format::BlockHeader;
use karuta_frames::{Frames, Table};
use karuta_io::{Result, Source, ensure, limits};
use karuta_layout::internal::Layout;

pub(crate) fn open(packed: &Source, header: &BlockHeader) -> Result<Frames> {
    let (log2, size, count) = (header.block_size_log2(), header.plain_size(), header.block_count());
    ensure!((14..=32).contains(&log2), Damaged, "its blocks claim 2^{log2} bytes");
    let block_size = 1u64 << log2;
    limits::NCZ_BLOCK_BYTES.check(block_size.min(size))?;
    ensure!(size.div_ceil(block_size) == count, Damaged, "{count} blocks do not make {size} bytes");
    let sizes =
        packed.read_vec(BlockHeader::SIZE, limits::TABLE_BYTES.check(count.saturating_mul(4))?)?;
    let mut table = Table::default();
    for &stored_size in sizes.as_chunks().0 {
        table.push(
            u32::from_le_bytes(stored_size).into(),
            size.saturating_sub(table.plain_size()).min(block_size),
        );
    }
    Frames::new(
        packed.skip(BlockHeader::SIZE.saturating_add(sizes.len() as u64)),
        table,
        "the NCZ's block",
        true,
    )
}
