//! The tables of folders and files. Deleted records keep their names, so only a walk from the root finds what is there.

use alloc::{collections::BTreeSet, string::String};
use karuta_io::internal::join_paths;
use karuta_io::{FileTree, Result, Source, ensure, limits};

/// Indices of records, of which 0 ends a list.
#[derive(Debug)]
pub struct FolderRecord {
    pub name: String,
    pub next: u32,
    pub first_folder: u32,
    pub first_file: u32,
}

#[derive(Debug)]
pub struct FileRecord {
    pub name: String,
    pub next: u32,
    pub first_block: u32,
    /// In an extdata, the file's unique ID.
    pub size: u64,
}

/// How one format keeps its records.
pub trait Tables {
    fn folder(&self, index: u32) -> Result<FolderRecord>;
    fn file(&self, index: u32) -> Result<FileRecord>;
}

/// The bytes of one record of a table.
pub fn record(table: &Source, index: u32, size: u64) -> Result<Source> {
    let offset = size.saturating_mul(index.into());
    ensure!(offset.saturating_add(size) <= table.size(), Damaged, "record {index} lies outside it");
    Ok(table.slice(offset, size))
}

/// Finds the bytes of a file, from its path, its index and its record.
type OpenFile<'a> = dyn FnMut(&str, u32, &FileRecord) -> Source + 'a;

/// All that can be reached from the folder `root`. It fails only if that cannot be read.
pub fn read_tree(tables: &dyn Tables, root: u32, open_file: &mut OpenFile<'_>) -> Result<FileTree> {
    let record = tables.folder(root).map_err(|error| error.within("the table of folders"))?;
    let (folders, files) = (BTreeSet::from([root]), BTreeSet::new());
    Ok(Walk { tables, open_file, folders, files }.folder(&record, "", 0))
}

struct Walk<'a, 'b> {
    tables: &'a dyn Tables,
    open_file: &'a mut OpenFile<'b>,
    /// The records that were reached.
    folders: BTreeSet<u32>,
    files: BTreeSet<u32>,
}

impl Walk<'_, '_> {
    fn folder(&mut self, record: &FolderRecord, path: &str, depth: u64) -> FileTree {
        let mut tree = FileTree::new();
        if let Err(error) = self.add_files(&mut tree, record.first_file, path) {
            tree.add_fault(error.within("the table of files"));
        }
        if let Err(error) = self.add_folders(&mut tree, record.first_folder, path, depth) {
            tree.add_fault(error.within("the table of folders"));
        }
        tree
    }

    fn add_files(&mut self, tree: &mut FileTree, mut index: u32, folder: &str) -> Result<()> {
        while index != 0 {
            reach(&mut self.files, index)?;
            let record = self.tables.file(index)?;
            let data = (self.open_file)(&join_paths(folder, &record.name), index, &record);
            index = record.next;
            tree.add_file(record.name, data);
        }
        Ok(())
    }

    fn add_folders(
        &mut self,
        tree: &mut FileTree,
        mut index: u32,
        folder: &str,
        depth: u64,
    ) -> Result<()> {
        while index != 0 {
            let depth = limits::FOLDER_DEPTH.check(depth.saturating_add(1))?;
            reach(&mut self.folders, index)?;
            let record = self.tables.folder(index)?;
            let within = self.folder(&record, &join_paths(folder, &record.name), depth);
            index = record.next;
            tree.add_folder(record.name, within);
        }
        Ok(())
    }
}

fn reach(reached: &mut BTreeSet<u32>, index: u32) -> Result<()> {
    limits::STORED_ENTRIES.check(reached.len() as u64)?;
    ensure!(reached.insert(index), Damaged, "record {index} is reached twice");
    Ok(())
}
