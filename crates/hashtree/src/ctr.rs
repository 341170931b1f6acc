//! The IVFC tree around a 3DS RomFS, which carries its own header.

use crate::level::{Scheme, block_size_of};
use crate::{HashTree, build::hashes_of, switch::IvfcLevel};
use karuta_crypto::HashAlgorithm;
use karuta_io::internal::{align_up, to_u32};
use karuta_io::{Assembler, Result, Runner, Source, ensure};
use karuta_layout::internal::{Layout, U32};

const SCHEME: Scheme = Scheme { algorithm: HashAlgorithm::Sha256, pads: true };
const MASTER_OFFSET: u64 = 0x60;

karuta_layout::layout! {
    /// The start of a 3DS RomFS.
    pub struct Header: 0x5C {
        /// `IVFC`.
        0x00 magic: [u8; 4] => alloc::string::String,
        /// 0x10000.
        0x04 version: U32 => u32,
        /// The bytes of hashes that follow the header.
        0x08 master_hash_size: U32 => u32,
        /// From the top down. The last one is the file system.
        0x0C levels: [IvfcLevel; 3] => &[IvfcLevel; 3],
        /// 0x5C.
        0x54 header_size: U32 => u32,
        0x58 reserved: U32,
    }
}

impl Header {
    /// Reads it from the start of `image`.
    pub fn open(image: impl Into<Source>) -> Result<Self> {
        let header = Self::read(&image.into(), 0)?;
        ensure!(&header.magic == b"IVFC", Damaged, "the RomFS does not start with IVFC");
        Ok(header)
    }

    /// Where the master hash ends. An NCCH's hash covers at least this much.
    pub fn superblock_size(&self) -> u64 {
        MASTER_OFFSET.saturating_add(self.master_hash_size().into())
    }
}

/// Whether `image` starts as such a tree does.
pub fn detect(image: &Source) -> Result<bool> {
    image.holds_at(0, b"IVFC\0\0\x01\0")
}

/// Puts the tree around a file system.
pub fn build(data: &Source, runner: &dyn Runner) -> Result<Source> {
    const LOG2: u32 = 12;
    const BLOCK: u64 = 1 << LOG2;
    let second = hashes_of(data, BLOCK, SCHEME, runner)?;
    let first = hashes_of(&second, BLOCK, SCHEME, runner)?;
    let master = hashes_of(&first, BLOCK, SCHEME, runner)?;
    let mut logical_offset = 0;
    let levels = [&first, &second, data].map(|bytes| {
        let level = IvfcLevel::new(logical_offset, bytes.size(), LOG2);
        logical_offset = align_up(logical_offset.saturating_add(bytes.size()), BLOCK);
        level
    });
    let header = Header {
        magic: *b"IVFC",
        version: 0x10000.into(),
        master_hash_size: to_u32(master.size(), "the RomFS")?.into(),
        levels,
        header_size: 0x5C.into(),
        reserved: 0.into(),
    };
    let mut image = Assembler::new();
    image.push(header.to_source()).pad_to(MASTER_OFFSET);
    for bytes in [&master, &data.already_read(), &first, &second] {
        image.push(bytes).align(BLOCK);
    }
    Ok(image.finish())
}

impl HashTree {
    /// The tree of a 3DS RomFS.
    pub fn open_ctr(image: impl Into<Source>) -> Result<Self> {
        let image = &image.into();
        let header = Header::open(image)?;
        let [first, second, data] = &header.levels;
        // In the file the data comes first, and then the levels from the top down.
        let mut end = header.superblock_size();
        let mut place = |level: &IvfcLevel| {
            let offset = align_up(end, block_size_of(level.block_size_log2()));
            end = offset.saturating_add(level.hash_data_size());
            level.at(offset)
        };
        let (data, first, second) = (place(data)?, place(first)?, place(second)?);
        let master = image.slice(MASTER_OFFSET, header.master_hash_size().into());
        Self::new(image, SCHEME, master, &[first, second, data])
    }
}
