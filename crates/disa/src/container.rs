//! DISA and DIFF: a header, the table that is in force, and one or two partitions.

use crate::partition;
use alloc::vec::Vec;
use karuta_crypto::{Digest, sha256};
use karuta_io::{Remedy, Result, Source, ensure, error};
use karuta_layout::internal::{Layout, U32, U64, read_metadata};
use karuta_savefs::{Extent, Hashed};

/// The CMAC comes before it.
pub(crate) const HEADER_OFFSET: u64 = 0x100;
pub(crate) const DISA: [u8; 8] = *b"DISA\0\0\x04\0";
pub(crate) const DIFF: [u8; 8] = *b"DIFF\0\0\x03\0";

karuta_layout::layout! {
    pub(crate) struct TablePair: 0x18 {
        0x00 secondary_offset: U64 => u64,
        0x08 primary_offset: U64 => u64,
        0x10 size: U64 => u64,
    }

    pub(crate) struct DisaHeader: 0x100 {
        0x00 magic: [u8; 8],
        0x08 partition_count: U32 => u32,
        0x0C padding: [u8; 4],
        0x10 tables: TablePair,
        // Within the table.
        0x28 descriptors: [Extent; 2],
        0x48 partitions: [Extent; 2],
        0x68 uses_secondary_table: u8 => bool,
        0x69 padding_2: [u8; 3],
        0x6C table_hash: Digest,
        0x8C unused: [u8; 0x74],
    }

    pub(crate) struct DiffHeader: 0x100 {
        0x00 magic: [u8; 8],
        0x08 tables: TablePair,
        0x20 partition: Extent,
        0x30 uses_secondary_table: u8 => bool,
        0x31 padding: [u8; 3],
        0x34 table_hash: Digest,
        0x54 unique_id: U64 => u64,
        0x5C unused: [u8; 0xA4],
    }
}

/// Whether `file` starts as each file of an extdata does.
pub fn is_diff(file: &Source) -> Result<bool> {
    file.holds_at(HEADER_OFFSET, &DIFF)
}

pub(crate) struct Container {
    /// What each partition holds.
    pub(crate) images: Vec<Hashed>,
    pub(crate) unique_id: u64,
    /// Whether the partitions are all there.
    pub(crate) wholeness: Result<()>,
}

impl Container {
    pub(crate) fn open_disa(file: &Source, is_checked: bool) -> Result<Self> {
        let header = DisaHeader::read(file, HEADER_OFFSET)?;
        ensure!(header.magic == DISA, UnknownFormat, "it is no DISA");
        let count = header.partition_count();
        ensure!(matches!(count, 1 | 2), Damaged, "its header counts {count} partitions");
        let hash = Some(&header.table_hash).filter(|_| is_checked);
        let table = header.tables.read_one(file, header.uses_secondary_table(), hash)?;

        let mut container = Self { images: Vec::new(), unique_id: 0, wholeness: Ok(()) };
        for (descriptor, partition) in
            header.descriptors.iter().zip(&header.partitions).take(count as usize)
        {
            container.add(&descriptor.of(&table), &partition.of(file), file)?;
        }
        Ok(container)
    }

    pub(crate) fn open_diff(file: &Source, is_checked: bool) -> Result<Self> {
        let header = DiffHeader::read(file, HEADER_OFFSET)?;
        ensure!(header.magic == DIFF, Damaged, "it does not start as a DIFF");
        let hash = Some(&header.table_hash).filter(|_| is_checked);
        let table = header.tables.read_one(file, header.uses_secondary_table(), hash)?;

        let mut container =
            Self { images: Vec::new(), unique_id: header.unique_id(), wholeness: Ok(()) };
        container.add(&table, &header.partition.of(file), file)?;
        Ok(container)
    }

    pub(crate) fn first_image(&self) -> Result<&Hashed> {
        self.images.first().ok_or_else(|| error!(Damaged, "it has no partition"))
    }

    fn add(&mut self, descriptor: &Source, partition: &Source, file: &Source) -> Result<()> {
        self.wholeness = self.wholeness.clone().and(partition.ensure_whole());
        let image = partition::open(descriptor, partition, file);
        // A cut explains whatever else is wrong.
        self.images.push(image.or_else(|error| self.wholeness.clone().and(Err(error)))?);
        Ok(())
    }
}

impl TablePair {
    /// The other table is an earlier state. It may be whole, but is not what the game has last saved.
    fn read_one(&self, file: &Source, is_secondary: bool, hash: Option<&Digest>) -> Result<Source> {
        let offset = if is_secondary { self.secondary_offset() } else { self.primary_offset() };
        let table = read_metadata(&file.slice(offset, self.size()));
        let table = table.map_err(|error| error.within("the partition table"))?;
        if hash.is_some_and(|hash| sha256(&table) != *hash) {
            let error =
                error!(Damaged, "the partition table at {offset:#x} does not match its hash");
            return Err(error.with_advice(Remedy::TakeAsStored));
        }
        Ok(table.into())
    }
}
