//! From the file inwards: the main remap, the duplex, the meta remap, the journal, and the hashes.

use crate::header::{Header, Ivfc, Pair, RemapHeader};
use alloc::vec::Vec;
use karuta_crypto::{Digest, hmac_sha256};
use karuta_io::internal::{in_pieces, locate, part_mut};
use karuta_io::{Result, Source, ensure, error, limits};
use karuta_layout::internal::{Layout, U64};
use karuta_savefs::{Hashed, Level, block_size, duplex};

karuta_layout::layout! {
    pub(crate) struct RemapRow: 0x20 {
        0x00 virtual_offset: U64 => u64,
        0x08 offset: U64 => u64,
        0x10 size: U64 => u64,
        0x18 unused: [u8; 8],
    }
}

/// What the file system lies in.
pub(crate) struct Layers {
    pub(crate) data: Hashed,
    pub(crate) allocation_table: AllocationTable,
}

pub(crate) enum AllocationTable {
    /// That of version 4 has no hashes.
    Bare(Source),
    Hashed(Hashed),
}

impl Layers {
    pub(crate) fn open(file: &Source, header: &Header) -> Result<Self> {
        let in_header = header.to_source();
        let main_table = header.main_table_in_file.of(file);
        let main = remap(&header.main_remap, &main_table, header.main_in_file.of(file))?;

        let [first, second] = header.master_bits_in_header.of(&in_header);
        let master_bits = if header.uses_second_master_bits() { second } else { first };
        let bits_block = block_size(header.duplex_bits_block_log2())?;
        let bits = duplex(&master_bits, header.duplex_bits_in_main.of(&main), bits_block);
        let data_block = block_size(header.duplex_data_block_log2())?;
        let picked = duplex(&bits, header.duplex_data_in_main.of(&main), data_block);
        let meta = remap(&header.meta_remap, &header.meta_table_in_file.of(file), picked)?;

        let journal = journal(header, &main, &meta)?;
        // Of the master hashes the first copy counts, whichever master bits do.
        let [master_hash, _] = header.master_hash_in_header.of(&in_header);
        let levels = header.data_tree.levels_in(&[&meta, &meta, &meta, &journal])?;
        let data = Hashed::under(master_hash, &levels, 0, file)?;

        let allocation_table = if header.version() >= 5 {
            let master_hash = in_header.skip(header.table_master_hash_in_header());
            let levels = header.table_tree.levels_in(&[&meta; 3])?;
            AllocationTable::Hashed(Hashed::under(master_hash, &levels, 0, file)?)
        } else {
            AllocationTable::Bare(header.allocation_table_in_meta.of(&meta).cached(0x1000, 0x10000))
        };
        Ok(Self { data, allocation_table })
    }
}

impl Pair {
    fn of(&self, source: &Source) -> [Source; 2] {
        self.offsets.map(|offset| source.slice(offset.get(), self.size()))
    }
}

impl Ivfc {
    /// As many levels as there are `storages`, each in its own.
    fn levels_in(&self, storages: &[&Source]) -> Result<Vec<Level>> {
        let levels = self.levels.iter().zip(storages).zip(self.salts());
        levels.map(|((row, storage), salt)| row.of(storage, Some(salt))).collect()
    }

    pub(crate) fn salts(&self) -> [Digest; 4] {
        ["Master", "L1", "L2", "L3"].map(|level| {
            let label = ["HierarchicalIntegrityVerificationStorage::", level].concat();
            hmac_sha256(label.as_bytes(), &self.seed)
        })
    }
}

/// The pieces of `storage`, at the offsets that the table gives them. Those are huge, and far apart.
fn remap(header: &RemapHeader, table: &Source, storage: Source) -> Result<Source> {
    let count = limits::SAVE_PIECES.check(header.count())?;
    let bytes = table.read_vec(0, count.saturating_mul(RemapRow::SIZE));
    let bytes = bytes.map_err(|error| error.within("a remap's table"))?;
    let mut rows = RemapRow::view_all(&bytes, 0, count)?.to_vec();
    rows.retain(|row| row.size() > 0);
    rows.sort_by_key(RemapRow::virtual_offset);

    Ok(Source::from_fn(u64::MAX, move |buf, offset| {
        in_pieces(buf, offset, |rest, offset| {
            let unmapped = || error!(Damaged, "a remap has no piece at {offset:#x}");
            let after = rows.partition_point(|row| row.virtual_offset() <= offset);
            let row =
                after.checked_sub(1).and_then(|index| rows.get(index)).ok_or_else(unmapped)?;
            let within = offset.saturating_sub(row.virtual_offset());
            let left =
                row.size().checked_sub(within).filter(|&left| left > 0).ok_or_else(unmapped)?;
            let piece = part_mut(rest, 0, left);
            storage.read_exact_at(piece, row.offset().saturating_add(within)).map(|()| piece.len())
        })
    }))
}

/// Each block from the place that the journal's map gives it.
fn journal(header: &Header, main: &Source, meta: &Source) -> Result<Source> {
    const PLACE: u32 = 0x7FFF_FFFF;
    let block_size = limits::SAVE_BLOCK_BYTES.check(header.journal_block_size())?;
    ensure!(block_size > 0, Damaged, "its journal has blocks of no size");
    let map = header.journal_map_in_meta.of(meta).cached(0x1000, 0x10000);
    let area = main.skip(header.journal_in_main());

    Ok(Source::from_fn(header.journal_blocks().saturating_mul(block_size), move |buf, offset| {
        in_pieces(buf, offset, |rest, offset| {
            let (block, within) = locate(offset, block_size);
            let place = u32::from_le_bytes(map.read_array(block.saturating_mul(8))?) & PLACE;
            let start = block_size.saturating_mul(place.into()).saturating_add(within);
            let piece = part_mut(rest, 0, block_size.saturating_sub(within));
            area.read_exact_at(piece, start).map(|()| piece.len())
        })
    }))
}
