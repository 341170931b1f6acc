//! A partition: DPFS picks each block from one of two copies, and IVFC has the hashes over the result.

use alloc::vec::Vec;
use karuta_io::{Result, Source, ensure};
use karuta_layout::internal::{Layout, U64};
use karuta_savefs::{Extent, Hashed, LevelRow, block_size, duplex};

pub(crate) const DIFI: [u8; 8] = *b"DIFI\0\0\x01\0";
pub(crate) const DPFS: [u8; 8] = *b"DPFS\0\0\x01\0";
pub(crate) const IVFC: [u8; 8] = *b"IVFC\0\0\x02\0";

/// What other readers give for a block that was never written.
const UNWRITTEN: u8 = 0xDD;

karuta_layout::layout! {
    pub(crate) struct Descriptor: 0x44 {
        0x00 magic: [u8; 8],
        // These three lie within the descriptor.
        0x08 ivfc: Extent,
        0x18 dpfs: Extent,
        0x28 master_hash: Extent,
        0x38 has_image_outside: u8 => bool,
        0x39 uses_second_copy: u8 => bool,
        0x3A padding: [u8; 2],
        0x3C outside_offset: U64 => u64,
    }

    pub(crate) struct Dpfs: 0x50 {
        0x00 magic: [u8; 8],
        0x08 levels: [LevelRow; 3],
    }

    pub(crate) struct Ivfc: 0x70 {
        0x00 magic: [u8; 8],
        0x08 master_hash_size: U64,
        0x10 levels: [LevelRow; 4],
    }
}

/// The image in `partition`, which lies in `file`.
pub(crate) fn open(descriptor: &Source, partition: &Source, file: &Source) -> Result<Hashed> {
    let head = Descriptor::read(descriptor, 0)?;
    let dpfs = Dpfs::read(&head.dpfs.of(descriptor), 0)?;
    let ivfc = Ivfc::read(&head.ivfc.of(descriptor), 0)?;
    let has_magics = (head.magic, dpfs.magic, ivfc.magic) == (DIFI, DPFS, IVFC);
    ensure!(has_magics, Damaged, "its partition table describes no partition");

    let in_force = dpfs.blocks_in_force(partition, head.uses_second_copy())?;
    let mut levels =
        ivfc.levels.iter().map(|row| row.of(&in_force, None)).collect::<Result<Vec<_>>>()?;
    if let Some(image) = levels.last_mut().filter(|_| head.has_image_outside()) {
        image.stored = partition.slice(head.outside_offset(), image.stored.size());
    }
    Hashed::under(head.master_hash.of(descriptor), &levels, UNWRITTEN, file)
}

impl Dpfs {
    /// The bits of each level pick the blocks of the next.
    fn blocks_in_force(&self, partition: &Source, uses_second_copy: bool) -> Result<Source> {
        let [top, below @ ..] = &self.levels;
        let [first, second] = copies(top.extent(), partition);
        let mut picked = if uses_second_copy { second } else { first };
        for level in below {
            picked = duplex(
                &picked,
                copies(level.extent(), partition),
                block_size(level.block_size_log2())?,
            );
        }
        Ok(picked)
    }
}

/// The second follows the first.
fn copies(first: &Extent, partition: &Source) -> [Source; 2] {
    [first.of(partition), first.of(&partition.skip(first.size()))]
}
