//! The two kinds of tree in an NCA. Their headers lie in the section's FsHeader.

use crate::level::{Level, Scheme, block_size_of};
use crate::{HashTree, build::hashes_of};
use alloc::{vec, vec::Vec};
use karuta_crypto::{Digest, HashAlgorithm};
use karuta_io::internal::{align_up, to_u32, to_usize};
use karuta_io::{Assembler, Result, Runner, Source, ensure};
use karuta_layout::internal::{FromZeros, U32, U64};

karuta_layout::layout! {
    /// One table of hashes over the data: the vendor's HierarchicalSha256Data.
    pub struct HashTableInfo: 0x78 {
        /// The hash of the whole table.
        0x00 master_hash: Digest => &Digest,
        /// The size of the pieces in which the data is hashed.
        0x20 block_size: U32 => u32,
        /// How many regions are in use: 2 in practice.
        0x24 layer_count: U32 => u32,
        /// The table, and then the data.
        0x28 layer_regions: [Region; 5] => &[Region; 5],
    }

    /// A layer of a [`HashTableInfo`].
    pub struct Region: 0x10 {
        /// Where it starts in the section.
        0x0 offset: U64 => u64,
        /// How long it is.
        0x8 size: U64 => u64,
    }

    /// Several levels of hashes over the data: the vendor's IntegrityMetaInfo.
    pub struct IvfcInfo: 0xE0 {
        /// `IVFC`.
        0x00 magic: [u8; 4] => alloc::string::String,
        /// 0x20000.
        0x04 version: U32 => u32,
        /// 0x20.
        0x08 master_hash_size: U32 => u32,
        /// The number of levels, plus one for the master hash.
        0x0C max_layers: U32 => u32,
        /// From the top down. The last one in use is the data.
        0x10 levels: [IvfcLevel; 6] => &[IvfcLevel; 6],
        /// Not used.
        0xA0 signature_salt: [u8; 0x20] => &[u8; 0x20],
        /// The hash of the top level's one block.
        0xC0 master_hash: Digest => &Digest,
    }

    /// A level of an IVFC tree, on either console.
    pub struct IvfcLevel: 0x18 {
        /// On the Switch, where it starts in the section. On the 3DS it is no place in the file.
        0x00 logical_offset: U64 => u64,
        /// How long it is.
        0x08 hash_data_size: U64 => u64,
        /// The logarithm of the size of the pieces in which it is hashed.
        0x10 block_size_log2: U32 => u32,
        0x14 reserved: U32,
    }
}

impl IvfcLevel {
    pub(crate) fn new(offset: u64, size: u64, block_size_log2: u32) -> Self {
        Self {
            logical_offset: offset.into(),
            hash_data_size: size.into(),
            block_size_log2: block_size_log2.into(),
            reserved: 0.into(),
        }
    }

    pub(crate) fn at(&self, offset: u64) -> Result<Level> {
        Level::new(offset, self.hash_data_size(), block_size_of(self.block_size_log2()))
    }
}

impl HashTableInfo {
    /// Where the data lies, and the levels above it, from the top down.
    #[doc(hidden)]
    pub fn placed_levels(&self) -> Result<Vec<Level>> {
        let count = self.layer_count();
        ensure!((2..=5).contains(&count), Damaged, "the hash tree claims {count} layers");
        let regions = self.layer_regions.iter().take(to_usize(count.into()));
        regions.map(|it| Level::new(it.offset(), it.size(), self.block_size().into())).collect()
    }

    /// Hashes `data`, and gives the section's bytes: from `start` on the table, then the data.
    pub fn build(
        data: &Source,
        algorithm: HashAlgorithm,
        block_size: u32,
        start: u64,
        runner: &dyn Runner,
    ) -> Result<(Self, Source)> {
        let level = Level::new(0, data.size(), block_size.into())?;
        let table = hashes_of(data, level.block_size, Scheme { algorithm, pads: false }, runner)?;
        let mut info = Self::new_zeroed();
        info.master_hash = algorithm.digest_source(&table, runner)?;
        (info.block_size, info.layer_count) = (block_size.into(), 2.into());
        let mut storage = Assembler::new();
        for (region, bytes) in info.layer_regions.iter_mut().zip([&table, &data.already_read()]) {
            storage.pad_to(start).align(0x200);
            *region = Region { offset: storage.size().into(), size: bytes.size().into() };
            storage.push(bytes);
        }
        Ok((info, storage.finish()))
    }
}

impl IvfcInfo {
    /// Where the data lies, and the levels above it, from the top down.
    #[doc(hidden)]
    pub fn placed_levels(&self) -> Result<Vec<Level>> {
        ensure!(&self.magic == b"IVFC", Damaged, "the hash tree's header does not say IVFC");
        let count = self.max_layers();
        ensure!((2..=7).contains(&count), Damaged, "the hash tree claims {count} layers");
        let levels = self.levels.iter().take(to_usize(count.into()).saturating_sub(1));
        levels.map(|level| level.at(level.logical_offset())).collect()
    }

    /// Hashes `data`, and gives the section's bytes: the levels from the top down, the data last.
    ///
    /// `block_sizes` has one power of two for each level, from the top down. Where those levels cannot
    /// cover the data, more are added, and then the top block grows.
    pub fn build(
        data: &Source,
        algorithm: HashAlgorithm,
        block_sizes: &[u64],
        runner: &dyn Runner,
    ) -> Result<(Self, Source)> {
        ensure!(
            (1..=6).contains(&block_sizes.len())
                && block_sizes.iter().all(|it| it.is_power_of_two()),
            InvalidInput,
            "an IVFC tree has one to six levels, with blocks of a power of two"
        );
        let scheme = Scheme { algorithm, pads: true };
        let mut wanted = block_sizes.iter().rev().copied().peekable();
        let (mut levels, mut bytes, mut block_size) = (vec![], data.clone(), 0);
        let master = loop {
            block_size = wanted.next().unwrap_or(block_size);
            if levels.len() == 5 {
                block_size =
                    block_size.max(bytes.size().checked_next_power_of_two().unwrap_or(u64::MAX));
            }
            let level = Level::new(0, bytes.size(), block_size)?;
            // nstool cannot read a level of hashes that does not claim whole blocks.
            if !levels.is_empty() {
                bytes = Assembler::new().push(bytes).align(block_size).finish();
            }
            let hashes = hashes_of(&bytes, level.block_size, scheme, runner)?;
            levels.push((bytes.already_read(), block_size));
            if wanted.peek().is_none() && hashes.size() <= 32 {
                break hashes;
            }
            bytes = hashes;
        };

        let mut info = Self::new_zeroed();
        (info.magic, info.version, info.master_hash_size) = (*b"IVFC", 0x20000.into(), 32.into());
        info.max_layers = to_u32(levels.len() as u64, "the tree")?.saturating_add(1).into();
        info.master_hash = karuta_io::internal::array(&master.to_vec()?);
        let mut storage = Assembler::new();
        for (slot, (bytes, block_size)) in info.levels.iter_mut().zip(levels.iter().rev()) {
            let offset = align_up(storage.size(), *block_size);
            *slot = IvfcLevel::new(offset, bytes.size(), block_size.ilog2());
            // Other readers hash a last block as it lies in the file, so its zeros must be there.
            storage.pad_to(offset).push(bytes).align(*block_size);
        }
        Ok((info, storage.finish()))
    }

    /// The same tree with its data level at `offset`, as in a meta hash, whose own offset means nothing.
    #[must_use]
    #[doc(hidden)]
    pub fn with_data_at(mut self, offset: u64) -> Self {
        let last = to_usize(self.max_layers().into()).saturating_sub(2);
        if let Some(level) = self.levels.get_mut(last) {
            level.logical_offset = offset.into();
        }
        self
    }
}

impl HashTree {
    /// The tree that `info` describes within `storage`.
    pub fn open_table(
        storage: impl Into<Source>,
        info: &HashTableInfo,
        algorithm: HashAlgorithm,
    ) -> Result<Self> {
        let master = info.master_hash.to_vec().into();
        Self::new(
            &storage.into(),
            Scheme { algorithm, pads: false },
            master,
            &info.placed_levels()?,
        )
    }

    /// The tree that `info` describes within `storage`.
    pub fn open_ivfc(
        storage: impl Into<Source>,
        info: &IvfcInfo,
        algorithm: HashAlgorithm,
    ) -> Result<Self> {
        let master = info.master_hash.to_vec().into();
        Self::new(&storage.into(), Scheme { algorithm, pads: true }, master, &info.placed_levels()?)
    }
}
