//! SAVE and VSXE: the tables of folders and files in an image.

use alloc::{string::String, vec::Vec};
use core::ops::Range;
use karuta_io::{Result, Source, ensure};
use karuta_layout::internal::{Layout, U32, U64};
use karuta_savefs::{Chains, FileRecord, FolderRecord, Tables};

pub(crate) const SAVE: [u8; 8] = *b"SAVE\0\0\x04\0";
pub(crate) const VSXE: [u8; 8] = *b"VSXE\0\0\x03\0";
pub(crate) const ROOT: u32 = 1;

karuta_layout::layout! {
    pub(crate) struct Start: 0x10 {
        0x0 magic: [u8; 8],
        0x8 info_offset: U64 => u64,
    }

    pub(crate) struct Region: 0x10 {
        // Of a table that is a chain, the first block and then the count, as two words.
        0x0 place: U64 => u64,
        0x8 count: U32 => u32,
        0xC padding: [u8; 4],
    }

    pub(crate) struct Info: 0x68 {
        0x00 unknown: [u8; 4],
        0x04 block_size: U32 => u64,
        0x08 hash_buckets: [Region; 2],
        0x28 allocation_table: Region,
        0x38 blocks: Region,
        // These count the most entries that there can be.
        0x48 folders: Region,
        0x58 files: Region,
    }

    pub(crate) struct FolderRow: 0x28 {
        0x00 parent: U32,
        0x04 name: [u8; 16] => String,
        0x14 next: U32 => u32,
        0x18 first_folder: U32 => u32,
        0x1C first_file: U32 => u32,
        0x20 unused: [u8; 8],
    }

    pub(crate) struct FileRow: 0x30 {
        0x00 parent: U32,
        0x04 name: [u8; 16] => String,
        0x14 next: U32 => u32,
        0x18 padding: [u8; 4],
        0x1C first_block: U32 => u32,
        // In an extdata, the unique ID of its DIFF.
        0x20 size: U64 => u64,
        0x28 unused: [u8; 8],
    }
}

/// What a save was formatted for. An emulator keeps this beside its files.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Capacity {
    most_folders: u32,
    most_files: u32,
    duplicates_data: bool,
}

impl Capacity {
    /// How many folders it can hold.
    pub fn most_folders(self) -> u32 {
        self.most_folders
    }

    /// How many files it can hold.
    pub fn most_files(self) -> u32 {
        self.most_files
    }

    /// Whether the blocks of its files are stored twice, as they are in a save of one partition.
    pub fn duplicates_data(self) -> bool {
        self.duplicates_data
    }
}

pub(crate) struct FileSystem {
    pub(crate) rows: Rows,
    pub(crate) blocks: Blocks,
    pub(crate) capacity: Capacity,
}

pub(crate) struct Rows {
    folders: Source,
    files: Source,
}

pub(crate) struct Blocks {
    chains: Chains,
    /// Where block 0 lies in its image.
    offset: u64,
}

impl FileSystem {
    /// That in `image`. With two partitions, its blocks are the `second` image.
    pub(crate) fn open(image: &Source, second: Option<&Source>, magic: [u8; 8]) -> Result<Self> {
        let start = Start::read(image, 0)?;
        ensure!(start.magic == magic, Damaged, "it holds no file system");
        let info = Info::read(image, start.info_offset())?;

        let offset = if second.is_some() { 0 } else { info.blocks.place() };
        let data = second.unwrap_or(image).skip(offset);
        let table = image.skip(info.allocation_table.place());
        let chains = Chains::new(table, info.blocks.count().into(), info.block_size(), &data)?;
        let mut blocks = Blocks { chains, offset };

        let mut rows_of = |region: &Region, size: u64| match second {
            Some(_) => Ok(image.slice(region.place(), size)),
            None => {
                let chain = data.gathered(&blocks.chains.runs(region.place() as u32)?);
                Result::Ok(chain.slice(0, size.min(chain.size())))
            }
        };
        let (most_folders, most_files) = (info.folders.count(), info.files.count());
        let size =
            |most: u32, more, row: u64| u64::from(most).saturating_add(more).saturating_mul(row);
        let folders = rows_of(&info.folders, size(most_folders, 2, FolderRow::SIZE));
        let files = rows_of(&info.files, size(most_files, 1, FileRow::SIZE));
        let rows = Rows {
            folders: folders
                .map_err(|error: karuta_io::Error| error.within("the table of folders"))?,
            files: files.map_err(|error| error.within("the table of files"))?,
        };
        let duplicates_data = magic == SAVE && second.is_none();
        Ok(Self { rows, blocks, capacity: Capacity { most_folders, most_files, duplicates_data } })
    }
}

impl Blocks {
    /// Where a file lies in the image that has the blocks.
    pub(crate) fn ranges_of(&mut self, file: &FileRecord) -> Result<Vec<Range<u64>>> {
        let in_image = |at: u64| at.saturating_add(self.offset);
        let ranges = self.chains.file(file.first_block, file.size)?;
        Ok(ranges.iter().map(|range| in_image(range.start)..in_image(range.end)).collect())
    }
}

impl Tables for Rows {
    fn folder(&self, index: u32) -> Result<FolderRecord> {
        let row =
            FolderRow::read(&karuta_savefs::record(&self.folders, index, FolderRow::SIZE)?, 0)?;
        let (first_folder, first_file) = (row.first_folder(), row.first_file());
        Ok(FolderRecord { name: row.name(), next: row.next(), first_folder, first_file })
    }

    fn file(&self, index: u32) -> Result<FileRecord> {
        let row = FileRow::read(&karuta_savefs::record(&self.files, index, FileRow::SIZE)?, 0)?;
        Ok(FileRecord {
            name: row.name(),
            next: row.next(),
            first_block: row.first_block(),
            size: row.size(),
        })
    }
}
