use karuta_bktr::BucketTreeInfo;
use karuta_crypto::{Digest, HashAlgorithm};
use karuta_hashtree::switch::{HashTableInfo, IvfcInfo};
use karuta_hashtree::{HashTree, Level};
use karuta_io::{Result, Source, ensure};
use karuta_layout::internal::{Layout, U16, U32, U64};
use karuta_layout::{Record, Value};

karuta_layout::codes! {
    /// The file system of a section.
    pub enum FsType: u8 {
        /// A RomFS.
        RomFs = 0,
        /// A PFS0.
        PartitionFs = 1,
    }

    /// The hash tree of a section.
    pub enum HashType: u8 {
        /// A placeholder, which no finished NCA has.
        Auto = 0,
        /// No hashes.
        None = 1,
        /// One table of SHA-256.
        HierarchicalSha256 = 2,
        /// IVFC over SHA-256.
        HierarchicalIntegrity = 3,
        /// A placeholder, which no finished NCA has.
        AutoSha3 = 4,
        /// One table of SHA3-256.
        HierarchicalSha3 = 5,
        /// IVFC over SHA3-256.
        HierarchicalIntegritySha3 = 6,
    }

    /// The cipher of a section.
    pub enum EncryptionType: u8 {
        /// A placeholder, which no finished NCA has.
        Auto = 0,
        /// In the clear.
        None = 1,
        /// AES-XTS.
        AesXts = 2,
        /// AES-CTR.
        AesCtr = 3,
        /// AES-CTR with a table of counters, in an update.
        AesCtrEx = 4,
        /// AES-CTR, with the hash levels in the clear.
        AesCtrSkipLayerHash = 5,
        /// The same, in an update.
        AesCtrExSkipLayerHash = 6,
    }

    /// The hash tree over the tables of a patch or a sparse section.
    pub enum MetaHashType: u8 {
        /// There is none.
        None = 0,
        /// IVFC over SHA-256.
        HierarchicalIntegrity = 1,
        /// IVFC over SHA3-256.
        HierarchicalIntegritySha3 = 2,
    }
}

karuta_layout::layout! {
    /// Describes the layers of one section.
    pub struct FsHeader: 0x200 {
        /// Usually 2.
        0x000 version: U16 => u16,
        /// Its file system.
        0x002 fs_type: u8 => FsType,
        /// Its hash tree.
        0x003 hash_type: u8 => HashType,
        /// Its cipher.
        0x004 encryption_type: u8 => EncryptionType,
        /// The hash tree over its tables.
        0x005 meta_data_hash_type: u8 => MetaHashType,
        0x006 reserved: U16,
        0x008 hash_data: [u8; 0xF8],
        /// In an update, the table of relocations.
        0x100 patch_indirect: BucketTreeInfo => &BucketTreeInfo,
        /// In an update, the table of subsections.
        0x120 patch_aes_ctr_ex: BucketTreeInfo => &BucketTreeInfo,
        /// The second word of the counter.
        0x140 generation: U32 => u32,
        /// The first word of the counter.
        0x144 secure_value: U32 => u32,
        /// In a sparse section, what was kept.
        0x148 sparse_info: SparseInfo => &SparseInfo,
        /// In a compressed section, the table of blocks.
        0x178 compression_info: BucketTreeInfo => &BucketTreeInfo,
        0x198 reserved_2: U64,
        /// Where the hash tree over its tables is described.
        0x1A0 meta_data_hash_data_info: MetaHashInfo => &MetaHashInfo,
        0x1D0 reserved_3: [u8; 0x30],
    }

    /// Where the remains of a sparse section lie.
    pub struct SparseInfo: 0x30 {
        /// The table of what was kept. Its offset counts from the physical offset.
        0x00 table: BucketTreeInfo => &BucketTreeInfo,
        /// Where the kept data starts in the NCA.
        0x20 physical_offset: U64 => u64,
        /// Part of the table's counter. Zero if the section is not sparse.
        0x28 generation: U16 => u16,
        0x2A reserved: [u8; 6],
    }

    /// Where the record lies that describes the hash tree over a section's tables.
    pub struct MetaHashInfo: 0x30 {
        /// Where the record starts.
        0x00 table_offset: U64 => u64,
        /// How long it is. Zero if there is none.
        0x08 table_size: U64 => u64,
        /// Its SHA-256.
        0x10 table_hash: Digest => &Digest,
    }
}

impl HashType {
    pub(crate) fn algorithm(self) -> HashAlgorithm {
        match self {
            Self::HierarchicalSha3 | Self::HierarchicalIntegritySha3 => HashAlgorithm::Sha3_256,
            _ => HashAlgorithm::Sha256,
        }
    }
}

impl FsHeader {
    /// The hash tree, if it is one table.
    pub fn hash_table(&self) -> Option<&HashTableInfo> {
        let is_table =
            matches!(self.hash_type(), HashType::HierarchicalSha256 | HashType::HierarchicalSha3);
        HashTableInfo::view(&self.hash_data, 0).ok().filter(|_| is_table)
    }

    /// The hash tree, if it is IVFC.
    pub fn ivfc(&self) -> Option<&IvfcInfo> {
        let is_ivfc = matches!(
            self.hash_type(),
            HashType::HierarchicalIntegrity | HashType::HierarchicalIntegritySha3
        );
        IvfcInfo::view(&self.hash_data, 0).ok().filter(|_| is_ivfc)
    }

    /// Whether the section is a patch, which needs its base.
    pub fn is_patch(&self) -> bool {
        self.patch_indirect.size() != 0
    }

    /// Whether the section keeps only what its update reads.
    pub fn is_sparse(&self) -> bool {
        self.sparse_info.generation() != 0
    }

    /// Whether the section's file system is stored in LZ4 blocks.
    pub fn is_compressed(&self) -> bool {
        self.compression_info.offset() != 0 && self.compression_info.size() != 0
    }

    /// Every field, with the hash data read as its type says.
    pub(crate) fn record(&self) -> Record {
        use karuta_layout::Describe;
        let hash_data =
            self.hash_table().map(Describe::describe).or(self.ivfc().map(Describe::describe));
        Record::new().with_all(self).with("hash_data", hash_data.unwrap_or(Value::Null))
    }

    /// The counter of the NCA's first block, under this generation.
    pub(crate) fn counter_with(&self, generation: u32) -> u128 {
        u128::from(self.secure_value()) << 96 | u128::from(generation) << 64
    }

    pub(crate) fn counter(&self) -> u128 {
        self.counter_with(self.generation())
    }

    pub(crate) fn sparse_table_counter(&self) -> u128 {
        self.counter_with(u32::from(self.sparse_info.generation()) << 16)
    }

    /// The levels of its hash tree, from the top down to the data.
    pub(crate) fn levels(&self) -> Result<Vec<Level>> {
        let table = self.hash_table().map(HashTableInfo::placed_levels);
        table.or(self.ivfc().map(IvfcInfo::placed_levels)).unwrap_or(Ok(Vec::new()))
    }

    /// Where the file system starts, after the hash levels.
    pub(crate) fn data_offset(&self) -> Result<u64> {
        Ok(self.levels()?.last().map_or(0, |data| data.range().start))
    }

    /// How much at the start of a section that is no patch is left in the clear.
    pub(crate) fn clear_front(&self) -> Result<u64> {
        if self.encryption_type() == EncryptionType::AesCtrSkipLayerHash {
            self.data_offset()
        } else {
            Ok(0)
        }
    }

    pub(crate) fn hash_tree(&self, storage: &Source) -> Result<Option<HashTree>> {
        let (kind, algorithm) = (self.hash_type(), self.hash_type().algorithm());
        let table = self.hash_table().map(|info| HashTree::open_table(storage, info, algorithm));
        let tree =
            table.or_else(|| self.ivfc().map(|info| HashTree::open_ivfc(storage, info, algorithm)));
        ensure!(
            tree.is_some() || kind == HashType::None,
            UnknownFormat,
            "the section has the hash type {kind:?}"
        );
        tree.transpose()
    }
}
