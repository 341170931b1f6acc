//! Made-up saves, for the demo and the tests. They have only the fields that a reader needs.

use crate::file_system::{FileRow, FolderRow, ROOT};
use crate::header::{ExtraData, Header, Ivfc, Kind, MAGIC, Pair};
use crate::layers::RemapRow;
use alloc::{vec, vec::Vec};
use karuta_crypto::{Key, aes_cmac};
use karuta_io::internal::{array, put};
use karuta_io::{FileTree, Result, Source};
use karuta_layout::internal::{FromZeros, IntoBytes};
use karuta_savefs::writing::{Blocks, Linked, Records, all_from_second_copy, append, hashes_of};
use karuta_savefs::{Extent, LevelRow};

const HEADER: usize = size_of::<Header>();
/// Where in the header the master bits and the master hashes go.
const MASTER_BITS: usize = 0x1000;
const MASTER_HASH: usize = 0x2000;
const TABLE_MASTER_HASH: usize = 0x3000;

/// A save of a game, which is a device save unless it gets a user.
#[derive(Clone, Debug)]
pub struct DisfBuilder {
    extra_data: ExtraData,
    version: u16,
    block_size_log2: u32,
    cmac_key: Option<Key>,
}

#[expect(missing_docs, reason = "internal")]
impl DisfBuilder {
    pub fn new(game_id: u64) -> Self {
        let extra_data = ExtraData {
            game_id: game_id.into(),
            owner_id: game_id.into(),
            kind: Kind::Device.into(),
            ..ExtraData::new_zeroed()
        };
        Self { extra_data, version: 5, block_size_log2: 10, cmac_key: None }
    }

    pub fn user(&mut self, user: [u8; 16]) -> &mut Self {
        self.extra_data.user = user;
        self.kind(Kind::Account)
    }

    pub fn kind(&mut self, kind: Kind) -> &mut Self {
        self.extra_data.kind = kind.into();
        if kind == Kind::System {
            self.extra_data.system_save_id = core::mem::take(&mut self.extra_data.game_id);
        }
        self
    }

    pub fn time(&mut self, seconds: u64) -> &mut Self {
        self.extra_data.time = seconds.into();
        self
    }

    pub fn version(&mut self, version: u16) -> &mut Self {
        self.version = version;
        self
    }

    pub fn block_size_log2(&mut self, log2: u32) -> &mut Self {
        self.block_size_log2 = log2;
        self
    }

    pub fn cmac_key(&mut self, key: &Key) -> &mut Self {
        self.cmac_key = Some(key.clone());
        self
    }

    pub fn build(&self, files: &FileTree) -> Result<Source> {
        let mut header = Header::new_zeroed();
        (header.magic, header.version) = (MAGIC, self.version.into());
        header.extra_data = self.extra_data.clone();
        let blocks = self.file_system(files, &mut header)?;
        let meta = self.meta(&blocks, &mut header);
        let main = self.main(&meta, &blocks.data, &mut header);

        let mut body = Vec::new();
        let in_file = |extent: Extent| {
            Extent::new(extent.offset() as usize + 2 * HEADER, extent.size() as usize)
        };
        let (main_rows, main) = swap_halves(&main);
        header.main_table_in_file = in_file(append(&mut body, main_rows.as_bytes()));
        header.meta_table_in_file = in_file(append(&mut body, swap_halves(&meta).0.as_bytes()));
        header.main_in_file = in_file(append(&mut body, &main));
        (header.main_remap.count, header.meta_remap.count) = (2.into(), 2.into());

        header.hash = header.own_hash();
        if let Some(key) = &self.cmac_key {
            header.cmac = aes_cmac(key, header.under_cmac());
        }
        Ok([header.as_bytes(), header.as_bytes(), &body].concat().into())
    }

    fn block_size(&self) -> usize {
        1 << self.block_size_log2
    }

    fn file_system(&self, files: &FileTree, header: &mut Header) -> Result<Blocks> {
        let records = Records::of(files, ROOT as usize)?;
        let mut blocks = Blocks::new(self.block_size() as u64);
        let folders = Vec::from_iter(records.folders.iter().map(folder_row));
        let files =
            Vec::from_iter(records.files.iter().map(|it| file_row(it, blocks.add(&it.data))));
        header.folder_table_block = blocks.add(folders.as_bytes()).into();
        header.file_table_block = blocks.add(files.as_bytes()).into();
        header.block_size = (self.block_size() as u64).into();
        header.blocks = blocks.count().into();
        Ok(blocks)
    }

    /// The journal's map, which has the blocks in the opposite order, the allocation table, and the hashes.
    fn meta(&self, blocks: &Blocks, header: &mut Header) -> Vec<u8> {
        let mut meta = Vec::new();
        let map =
            (0..blocks.count()).rev().flat_map(|place| u64::from(place | 1 << 31).to_le_bytes());
        header.journal_map_in_meta = append(&mut meta, &Vec::from_iter(map));
        (header.journal_block_size, header.journal_blocks) = (header.block_size, header.blocks);

        let master_hash = self.tree(
            &blocks.data,
            Extent::new(0, blocks.data.len()),
            4,
            &mut header.data_tree,
            &mut meta,
        );
        put(header.as_mut_bytes(), MASTER_HASH as u64, &master_hash);
        header.master_hash_in_header = pair(MASTER_HASH, 0, master_hash.len());

        let table = blocks.table();
        let place = append(&mut meta, &table);
        header.allocation_table_in_meta = place.clone();
        if self.version >= 5 {
            let master_hash = self.tree(&table, place, 3, &mut header.table_tree, &mut meta);
            put(header.as_mut_bytes(), TABLE_MASTER_HASH as u64, &master_hash);
            header.table_master_hash_in_header = (TABLE_MASTER_HASH as u64).into();
        }
        meta
    }

    /// Puts the hashes over `bytes`, which lie at `place`, into `meta`. It gives the master hash.
    fn tree(
        &self,
        bytes: &[u8],
        mut place: Extent,
        levels: usize,
        ivfc: &mut Ivfc,
        meta: &mut Vec<u8>,
    ) -> Vec<u8> {
        (ivfc.magic, ivfc.seed) = (*b"IVFC", [levels as u8; 32]);
        let mut hashes = Vec::new();
        for level in (0..levels).rev() {
            ivfc.levels[level] = LevelRow::new(place, self.block_size_log2);
            let below = if level == levels - 1 { bytes } else { &hashes };
            hashes = hashes_of(below, self.block_size() as u64, Some(ivfc.salts()[level]));
            place = append(meta, &hashes);
        }
        hashes
    }

    /// The duplex, of which the second copies are in force, and the journal's area.
    fn main(&self, meta: &[u8], data: &[u8], header: &mut Header) -> Vec<u8> {
        let all_second = |below: &[u8]| all_from_second_copy(below, self.block_size());
        let (mut main, stored_meta) = (Vec::new(), swap_halves(meta).1);
        let mut as_second = |bytes: &[u8]| {
            let first = append(&mut main, &vec![0; bytes.len()]).offset() as usize;
            pair(first, append(&mut main, bytes).offset() as usize, bytes.len())
        };
        let bits = all_second(&stored_meta);
        header.duplex_bits_in_main = as_second(&bits);
        header.duplex_data_in_main = as_second(&stored_meta);
        header.duplex_bits_block_log2 = self.block_size_log2.into();
        header.duplex_data_block_log2 = self.block_size_log2.into();

        let master_bits = all_second(&bits);
        put(header.as_mut_bytes(), MASTER_BITS as u64, &master_bits);
        header.master_bits_in_header = pair(MASTER_BITS + 0x800, MASTER_BITS, master_bits.len());
        header.uses_second_master_bits = 1;

        header.journal_in_main = (main.len() as u64).into();
        main.extend(data.chunks(self.block_size()).rev().flatten());
        main
    }
}

/// A remap's table and its storage.
fn swap_halves(bytes: &[u8]) -> ([RemapRow; 2], Vec<u8>) {
    let (front, back) = bytes.split_at(bytes.len() / 2);
    let row = |virtual_offset: usize, offset: usize, size: usize| RemapRow {
        virtual_offset: (virtual_offset as u64).into(),
        offset: (offset as u64).into(),
        size: (size as u64).into(),
        unused: [0; 8],
    };
    ([row(front.len(), 0, back.len()), row(0, back.len(), front.len())], [back, front].concat())
}

fn folder_row(folder: &Linked) -> FolderRow {
    FolderRow {
        parent: folder.parent.into(),
        name: array(folder.name.as_bytes()),
        next: folder.next.into(),
        first_folder: folder.first_folder.into(),
        first_file: folder.first_file.into(),
        ..FolderRow::new_zeroed()
    }
}

fn file_row(file: &Linked, first_block: u32) -> FileRow {
    FileRow {
        parent: file.parent.into(),
        name: array(file.name.as_bytes()),
        next: file.next.into(),
        first_block: first_block.into(),
        size: (file.data.len() as u64).into(),
        ..FileRow::new_zeroed()
    }
}

fn pair(first: usize, second: usize, size: usize) -> Pair {
    Pair {
        offsets: [first, second].map(|offset| (offset as u64).into()),
        size: (size as u64).into(),
    }
}
