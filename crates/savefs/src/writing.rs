//! What the builders of made-up saves share. All is held in memory.

use crate::chains::FLAG;
use crate::{Extent, Level, NO_BLOCK};
use alloc::{string::String, vec, vec::Vec};
use karuta_crypto::Digest;
use karuta_io::{FileTree, Result, Source};

/// The hashes of the blocks of `bytes`.
pub fn hashes_of(bytes: &[u8], block_size: u64, salt: Option<Digest>) -> Vec<u8> {
    let level = Level { stored: Source::default(), block_size, salt };
    bytes.chunks(block_size as usize).flat_map(|block| level.hash_of(block)).collect()
}

/// Appends `bytes`, and says where they are.
pub fn append(to: &mut Vec<u8>, bytes: &[u8]) -> Extent {
    to.extend(bytes);
    Extent::new(to.len() - bytes.len(), bytes.len())
}

/// The bits that pick the second copy for each block of `bytes`.
pub fn all_from_second_copy(bytes: &[u8], block_size: usize) -> Vec<u8> {
    vec![0xFF; bytes.len().div_ceil(block_size * 32) * 4]
}

/// The blocks of a save, and the table of their chains.
#[derive(Debug)]
pub struct Blocks {
    block_size: usize,
    pub data: Vec<u8>,
    entries: Vec<[u32; 2]>,
}

impl Blocks {
    pub fn new(block_size: u64) -> Self {
        Self { block_size: block_size as usize, data: Vec::new(), entries: vec![[0; 2]] }
    }

    pub fn count(&self) -> u32 {
        self.entries.len() as u32 - 1
    }

    /// Stores `bytes`, and gives their first block. The runs lie in the opposite order, so that the chain matters.
    pub fn add(&mut self, bytes: &[u8]) -> u32 {
        const MOST_RUNS: usize = 3;
        let run_blocks = bytes.len().div_ceil(self.block_size).div_ceil(MOST_RUNS).max(2);
        let mut next = 0;
        for run in bytes.chunks(run_blocks * self.block_size).rev() {
            let (first, count) = (self.entries.len(), run.len().div_ceil(self.block_size));
            let last = first + count - 1;
            self.entries.resize(last + 1, [0; 2]);
            self.entries[first] = [FLAG, next as u32 | if count > 1 { FLAG } else { 0 }];
            if count > 1 {
                let extent = [first as u32 | FLAG, last as u32];
                (self.entries[first + 1], self.entries[last]) = (extent, extent);
            }
            if next != 0 {
                self.entries[next][0] = first as u32;
            }
            self.data.extend(run);
            self.data.resize(last * self.block_size, 0);
            next = first;
        }
        if next == 0 { NO_BLOCK } else { next as u32 - 1 }
    }

    pub fn table(&self) -> Vec<u8> {
        self.entries.iter().flatten().flat_map(|word| word.to_le_bytes()).collect()
    }
}

/// A folder or a file, with the indices of the records that it links to.
#[derive(Clone, Debug, Default)]
pub struct Linked {
    pub name: String,
    pub parent: u32,
    pub next: u32,
    pub first_folder: u32,
    pub first_file: u32,
    pub data: Vec<u8>,
}

/// The records of a tree, by their indices.
#[derive(Debug)]
pub struct Records {
    pub folders: Vec<Linked>,
    pub files: Vec<Linked>,
}

impl Records {
    /// The root and the first file get the index `first`. The records before those stay empty.
    pub fn of(tree: &FileTree, first: usize) -> Result<Self> {
        let reserved = vec![Linked::default(); first];
        let mut records = Self { folders: reserved.clone(), files: reserved };
        records.add_folder(tree, Linked::default())?;
        Ok(records)
    }

    fn add_folder(&mut self, tree: &FileTree, own: Linked) -> Result<u32> {
        let index = self.folders.len();
        self.folders.push(own);
        let within = |name: &str, next| Linked {
            name: name.into(),
            parent: index as u32,
            next,
            ..Linked::default()
        };
        for (name, data) in tree.files() {
            let next = self.folders[index].first_file;
            self.folders[index].first_file = self.files.len() as u32;
            self.files.push(Linked { data: data.to_vec()?, ..within(name, next) });
        }
        for (name, folder) in tree.folders() {
            let next = self.folders[index].first_folder;
            self.folders[index].first_folder = self.add_folder(folder, within(name, next))?;
        }
        Ok(index as u32)
    }
}
