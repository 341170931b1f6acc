use crate::cipher::{Cipher, nca0_sector};
use crate::header::SECTOR;
use crate::storage::toggle_ctr;
use crate::{EncryptionType, FsHeader, FsType, HashType, Section, patch_builder};
use karuta_hashtree::switch::{HashTableInfo, IvfcInfo};
use karuta_io::internal::{array, to_u32};
use karuta_io::{Assembler, Result, Runner, Source, bail};
use karuta_layout::internal::{FromZeros, IntoBytes, Layout};

/// Builds the layers of one section over a finished file system.
#[derive(Clone, Debug)]
pub struct SectionBuilder {
    header: FsHeader,
    data: Source,
    block_sizes: Vec<u64>,
    compression: Option<u32>,
    form: Form,
    meta_hash: bool,
}

#[derive(Clone, Debug)]
enum Form {
    Whole,
    PatchOver(Section),
    SparseFor(Section),
}

/// A section as it is stored.
pub(crate) struct Built {
    pub(crate) header: FsHeader,
    pub(crate) stored: Source,
    /// What its FsEntry spans, which in a sparse section is more than is stored.
    pub(crate) size: u64,
}

impl SectionBuilder {
    /// A RomFS under six levels of IVFC and AES-CTR, as the vendor makes it.
    pub fn romfs(data: impl Into<Source>) -> Self {
        Self::new(FsType::RomFs, HashType::HierarchicalIntegrity, data.into(), &[0x4000; 6])
    }

    /// A PFS0 under a table of SHA-256 and AES-CTR, as the vendor makes it.
    pub fn pfs0(data: impl Into<Source>) -> Self {
        let data = data.into();
        let block_size = block_size_for_table(&data, 0x10000);
        Self::new(FsType::PartitionFs, HashType::HierarchicalSha256, data, &[block_size])
    }

    fn new(kind: FsType, hash_type: HashType, data: Source, block_sizes: &[u64]) -> Self {
        let encryption_type = EncryptionType::AesCtr.into();
        let header = FsHeader {
            version: 2.into(),
            fs_type: kind.into(),
            hash_type: hash_type.into(),
            encryption_type,
            ..FromZeros::new_zeroed()
        };
        Self {
            header,
            data,
            block_sizes: block_sizes.into(),
            compression: None,
            form: Form::Whole,
            meta_hash: false,
        }
    }

    /// A whole section with the hash tree, compression and cipher that `old` has.
    pub(crate) fn like(old: &FsHeader, data: Source) -> Result<Self> {
        let mut block_sizes: Vec<_> =
            old.levels()?.iter().map(|level| level.block_size()).collect();
        if let Some(size) = block_sizes.last_mut().filter(|_| old.hash_table().is_some()) {
            *size = block_size_for_table(&data, *size);
        }
        let encryption = match old.encryption_type() {
            EncryptionType::AesCtrEx => EncryptionType::AesCtr,
            EncryptionType::AesCtrExSkipLayerHash => EncryptionType::AesCtrSkipLayerHash,
            other => other,
        };
        let mut like = Self::new(old.fs_type(), old.hash_type(), data, &block_sizes);
        like.encryption(encryption).counter(old.secure_value(), old.generation());
        Ok(Self { compression: old.is_compressed().then_some(0x10000), ..like })
    }

    /// The kind of hash tree.
    pub fn hash_type(&mut self, kind: HashType) -> &mut Self {
        self.header.hash_type = kind.into();
        self
    }

    /// The block size of each level of the hash tree, from the top down. A table takes the last.
    pub fn block_sizes(&mut self, sizes: &[u64]) -> &mut Self {
        self.block_sizes = sizes.into();
        self
    }

    /// The cipher. In a patch, each kind of CTR becomes its AesCtrEx.
    pub fn encryption(&mut self, kind: EncryptionType) -> &mut Self {
        self.header.encryption_type = kind.into();
        self
    }

    /// The upper half of the counter.
    pub fn counter(&mut self, secure_value: u32, generation: u32) -> &mut Self {
        (self.header.secure_value, self.header.generation) =
            (secure_value.into(), generation.into());
        self
    }

    /// Stores the file system in LZ4 blocks of this size, at most 64 KiB.
    pub fn compressed(&mut self, block_size: u32) -> &mut Self {
        self.compression = Some(block_size);
        self
    }

    /// Stores only the sectors that differ from those at the same offset in `base`.
    pub fn patch_over(&mut self, base: &Section) -> &mut Self {
        self.form = Form::PatchOver(base.clone());
        self
    }

    /// Stores only what `update`, a section that was made over this one, reads of it.
    #[doc(hidden)]
    pub fn sparse_for(&mut self, update: &Section) -> &mut Self {
        self.form = Form::SparseFor(update.clone());
        self
    }

    /// Puts a hash tree over the tables of a patch or a sparse section.
    #[doc(hidden)]
    pub fn meta_hash(&mut self) -> &mut Self {
        self.meta_hash = true;
        self
    }

    /// `start` is where its FsEntry will say that it starts, and `physical` where its bytes will.
    pub(crate) fn build(
        &self,
        start: u64,
        physical: u64,
        cipher: Option<&Cipher>,
        runner: &dyn Runner,
    ) -> Result<Built> {
        let (mut header, plain) = self.hashed(0, runner)?;
        let encrypt = |header: &FsHeader| match cipher {
            Some(cipher) if header.encryption_type() == EncryptionType::AesXts => {
                Ok(cipher.xts.encrypting(&plain, 0))
            }
            _ => toggle_ctr(&plain, header, start, cipher),
        };
        let writer = patch_builder::Writer { meta_hash: self.meta_hash, cipher, runner };
        let stored = match &self.form {
            Form::Whole => encrypt(&header)?,
            Form::PatchOver(base) => writer.patch(&plain, base, &mut header, start)?,
            Form::SparseFor(update) => {
                let stored = writer.sparse(&encrypt(&header)?, update, &mut header, physical)?;
                return Ok(Built { header, stored, size: plain.size() });
            }
        };
        Ok(Built { header, size: stored.size(), stored })
    }

    /// In an NCA0 the FsHeader leads the section, and XTS covers both.
    pub(crate) fn build_nca0(
        &self,
        start: u64,
        cipher: &Cipher,
        runner: &dyn Runner,
    ) -> Result<Built> {
        let mut builder = self.clone();
        builder.hash_type(HashType::HierarchicalSha256).encryption(EncryptionType::AesXts);
        let (header, plain) = builder.hashed(SECTOR, runner)?;
        let stored =
            cipher.xts.encrypting(&plain.overlaid(0, header.to_source()), nca0_sector(start));
        Ok(Built { header, size: stored.size(), stored })
    }

    /// The section in the clear, with its hash levels, from `table_offset` on if they are a table.
    fn hashed(&self, table_offset: u64, runner: &dyn Runner) -> Result<(FsHeader, Source)> {
        let (mut header, mut data) = (self.header.clone(), self.data.clone());
        if let Some(block_size) = self.compression {
            (header.compression_info, data) = karuta_bktr::compress(&data, block_size, runner)?;
        }
        let (kind, algorithm) = (header.hash_type(), header.hash_type().algorithm());
        let storage = if header.ivfc().is_some() {
            let (info, storage) = IvfcInfo::build(&data, algorithm, &self.block_sizes, runner)?;
            header.hash_data = array(info.as_bytes());
            storage
        } else if header.hash_table().is_some() {
            let block_size =
                to_u32(self.block_sizes.last().copied().unwrap_or(0), "the block size")?;
            let (info, storage) =
                HashTableInfo::build(&data, algorithm, block_size, table_offset, runner)?;
            header.hash_data = array(info.as_bytes());
            storage
        } else if kind == HashType::None {
            data
        } else {
            bail!(InvalidInput, "{kind:?} is no kind of hash tree");
        };
        Ok((header, Assembler::new().push(storage).align(SECTOR).finish()))
    }
}

/// `least`, or more if that is what it takes: the console wants the whole table of hashes in one block.
fn block_size_for_table(data: &Source, least: u64) -> u64 {
    let mut size = least;
    while data.size().div_ceil(size) > size / 32 && size < karuta_io::limits::HASH_BLOCK_BYTES.max()
    {
        size = size.saturating_mul(2);
    }
    size
}
