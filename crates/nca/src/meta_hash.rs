//! The hash tree over the tables of a patch or a sparse section.

use crate::{FsHeader, MetaHashInfo, MetaHashType};
use karuta_crypto::{HashAlgorithm, sha256};
use karuta_hashtree::{HashTree, switch::IvfcInfo};
use karuta_io::{Assembler, Result, Runner, Source, ensure};
use karuta_layout::internal::{IntoBytes, Layout, U64};

karuta_layout::layout! {
    struct Record: 0xE8 {
        0x0 levels_offset: U64 => u64,
        0x8 tree: IvfcInfo,
    }
}

/// The tables of a patch or a sparse section, at the offsets that its FsHeader gives.
pub(crate) struct Tables {
    pub(crate) bytes: Source,
    /// All that their meta hash covers.
    pub(crate) hashed: Vec<Source>,
}

/// Checks the record, and puts the tree over the tables that start at `start` in `stream`.
pub(crate) fn check(stream: &Source, start: u64, header: &FsHeader) -> Result<Tables> {
    let info = header.meta_data_hash_data_info();
    let record = Record::read(&stream.slice(info.table_offset(), info.table_size()), 0)?;
    ensure!(
        sha256(record.as_bytes()) == *info.table_hash(),
        Damaged,
        "its record does not match its hash"
    );
    let algorithm = match header.meta_data_hash_type() {
        MetaHashType::HierarchicalIntegritySha3 => HashAlgorithm::Sha3_256,
        _ => HashAlgorithm::Sha256,
    };
    // The tables come before their hashes, whatever the offset of the data level says.
    let levels = stream.skip(record.levels_offset());
    let tables = stream.slice(0, record.levels_offset()).skip(start);
    let storage = Assembler::new().push(&levels).push(tables).finish();
    let tree = HashTree::open_ivfc(&storage, &record.tree.with_data_at(levels.size()), algorithm)?;
    let bytes = Assembler::new().pad_to(start).push(tree.data()).finish();
    Ok(Tables { bytes, hashed: tree.spare().chain([tree.data()]).collect() })
}

/// Appends the levels and the record for the tables that `stream` has from `start` on.
pub(crate) fn append(
    stream: &mut Assembler,
    start: u64,
    header: &mut FsHeader,
    runner: &dyn Runner,
) -> Result<()> {
    let tables = stream.clone().finish().skip(start);
    let (tree, storage) = IvfcInfo::build(&tables, HashAlgorithm::Sha256, &[0x4000; 2], runner)?;
    let levels_size = tree.placed_levels()?.last().map_or(0, |data| data.range().start);
    let record = Record { levels_offset: stream.size().into(), tree };
    stream.push(storage.slice(0, levels_size));
    header.meta_data_hash_type = MetaHashType::HierarchicalIntegrity.into();
    header.meta_data_hash_data_info = MetaHashInfo {
        table_offset: stream.size().into(),
        table_size: Record::SIZE.into(),
        table_hash: sha256(record.as_bytes()),
    };
    stream.push(record.to_source());
    Ok(())
}
