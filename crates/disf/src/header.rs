use karuta_crypto::{Digest, sha256};
use karuta_io::internal::part;
use karuta_layout::TitleId;
use karuta_layout::internal::{IntoBytes, U16, U32, U64};
use karuta_savefs::{Extent, LevelRow};

pub(crate) const MAGIC: [u8; 4] = *b"DISF";

karuta_layout::codes! {
    /// What a save is for.
    pub enum Kind: u8 {
        /// The system's own.
        System = 0,
        /// A user's progress in a game.
        Account = 1,
        /// What a game has downloaded.
        Bcat = 2,
        /// A game's, for all users of the console.
        Device = 3,
        /// What is dropped when the game ends.
        Temporary = 4,
        /// What a game can make again.
        Cache = 5,
        /// What the system has downloaded.
        SystemBcat = 6,
    }
}

karuta_layout::layout! {
    /// Whose save it is.
    pub struct ExtraData: 0x200 {
        /// The game's ID. Zero in a save of the system.
        0x00 game_id: U64 => TitleId,
        0x08 user: [u8; 16],
        /// The ID of a save of the system.
        0x18 system_save_id: U64 => TitleId,
        /// What it is for.
        0x20 kind: u8 => Kind,
        0x21 rank: u8,
        /// Which of a game's caches it is.
        0x22 index: U16 => u16,
        0x24 reserved: [u8; 0x1C],
        /// The program that owns it.
        0x40 owner_id: U64 => TitleId,
        /// When it was last saved, in seconds since 1970.
        0x48 time: U64 => u64,
        0x50 rest: [u8; 0x1B0],
    }

    pub(crate) struct Pair: 0x18 {
        0x00 offsets: [U64; 2],
        0x10 size: U64 => u64,
    }

    pub(crate) struct Ivfc: 0xC0 {
        0x00 magic: [u8; 4],
        // Its count of levels is 0 on a console.
        0x04 unused: [u8; 0xC],
        0x10 levels: [LevelRow; 6],
        0xA0 seed: [u8; 32],
    }

    pub(crate) struct RemapHeader: 0x40 {
        0x00 magic: [u8; 4],
        0x04 version: U32,
        0x08 count: U32 => u64,
        0x0C unused: [u8; 0x34],
    }

    // Offsets count in the file, in the `main` or the `meta` storage, or in this header.
    pub(crate) struct Header: 0x4000 {
        0x000 cmac: [u8; 16],
        0x010 padding: [u8; 0xF0],
        0x100 magic: [u8; 4],
        0x104 minor_version: U16,
        0x106 version: U16 => u16,
        0x108 hash: Digest,
        0x128 main_table_in_file: Extent,
        0x138 meta_table_in_file: Extent,
        0x148 main_in_file: Extent,
        0x158 duplex_bits_in_main: Pair,
        0x170 duplex_data_in_main: Pair,
        0x188 journal_in_main: U64 => u64,
        0x190 unused: [u8; 0x18],
        0x1A8 master_bits_in_header: Pair,
        0x1C0 master_hash_in_header: Pair,
        0x1D8 journal_map_in_meta: Extent,
        0x1E8 unused_2: [u8; 0x60],
        0x248 allocation_table_in_meta: Extent,
        0x258 uses_second_master_bits: u8 => bool,
        0x259 unused_3: [u8; 7],
        0x260 table_master_hash_in_header: U64 => u64,
        0x268 unused_4: [u8; 0xC4],
        0x32C duplex_bits_block_log2: U32 => u32,
        0x330 unused_5: [u8; 0x10],
        0x340 duplex_data_block_log2: U32 => u32,
        0x344 data_tree: Ivfc,
        0x404 unused_6: [u8; 0x1C],
        0x420 journal_block_size: U64 => u64,
        0x428 unused_7: [u8; 4],
        0x42C journal_blocks: U32 => u64,
        0x430 unused_8: [u8; 0x1E8],
        0x618 block_size: U64 => u64,
        0x620 unused_9: [u8; 0x10],
        0x630 blocks: U32 => u64,
        0x634 unused_10: [u8; 0x14],
        0x648 folder_table_block: U32 => u32,
        0x64C file_table_block: U32 => u32,
        0x650 main_remap: RemapHeader,
        0x690 meta_remap: RemapHeader,
        0x6D0 unused_11: [u8; 8],
        0x6D8 extra_data: ExtraData,
        0x8D8 older_extra_data: ExtraData,
        // From version 5.
        0xAD8 table_tree: Ivfc,
        0xB98 rest: [u8; 0x3468],
    }
}

impl ExtraData {
    /// The user whose save it is, if it is anyone's.
    pub fn user(&self) -> Option<[u8; 16]> {
        Some(self.user).filter(|user| *user != [0; 16])
    }
}

impl Header {
    /// What its hash should be.
    pub(crate) fn own_hash(&self) -> Digest {
        sha256(part(self.as_bytes(), 0x300, u64::MAX))
    }

    pub(crate) fn under_cmac(&self) -> &[u8] {
        part(self.as_bytes(), 0x100, 0x200)
    }
}
