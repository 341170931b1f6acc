//! The tables of folders and files, which are chains of blocks like any file.

use crate::header::Header;
use alloc::string::String;
use karuta_io::{FileTree, Result, Source};
use karuta_layout::internal::{Layout, U32, U64};
use karuta_savefs::{Chains, FileRecord, FolderRecord, Tables, read_tree, record};

/// The records before it head the lists of free and of used ones.
pub(crate) const ROOT: u32 = 2;

karuta_layout::layout! {
    pub(crate) struct FolderRow: 0x60 {
        0x00 parent: U32,
        0x04 name: [u8; 64] => String,
        0x44 next: U32 => u32,
        0x48 first_folder: U32 => u32,
        0x4C first_file: U32 => u32,
        0x50 unused: [u8; 0xC],
        0x5C next_in_use: U32,
    }

    pub(crate) struct FileRow: 0x60 {
        0x00 parent: U32,
        0x04 name: [u8; 64] => String,
        0x44 next: U32 => u32,
        0x48 first_block: U32 => u32,
        0x4C size: U64 => u64,
        0x54 unused: [u8; 8],
        0x5C next_in_use: U32,
    }
}

pub(crate) fn read(header: &Header, allocation_table: Source, data: &Source) -> Result<FileTree> {
    let mut chains = Chains::new(allocation_table, header.blocks(), header.block_size(), data)?;
    let mut table = |first_block, name| {
        chains
            .runs(first_block)
            .map(|runs| data.gathered(&runs))
            .map_err(|error| error.within(name))
    };
    let rows = Rows {
        folders: table(header.folder_table_block(), "the table of folders")?,
        files: table(header.file_table_block(), "the table of files")?,
    };
    read_tree(&rows, ROOT, &mut |_, _, file| {
        let ranges = chains.file(file.first_block, file.size);
        Source::or_lost(ranges.map(|ranges| data.gathered(&ranges)), file.size)
    })
}

struct Rows {
    folders: Source,
    files: Source,
}

impl Tables for Rows {
    fn folder(&self, index: u32) -> Result<FolderRecord> {
        let row = FolderRow::read(&record(&self.folders, index, FolderRow::SIZE)?, 0)?;
        let (first_folder, first_file) = (row.first_folder(), row.first_file());
        Ok(FolderRecord { name: row.name(), next: row.next(), first_folder, first_file })
    }

    fn file(&self, index: u32) -> Result<FileRecord> {
        let row = FileRow::read(&record(&self.files, index, FileRow::SIZE)?, 0)?;
        Ok(FileRecord {
            name: row.name(),
            next: row.next(),
            first_block: row.first_block(),
            size: row.size(),
        })
    }
}
