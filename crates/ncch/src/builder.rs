use crate::cipher::{Ciphers, extent, is_under_second_key, seed_check, toggle};
use crate::key_search::stored;
use crate::{Encryption, ExHeader, Header, Ncch, Platform, Region};
use karuta_crypto::HashAlgorithm;
use karuta_exefs::ExeFs;
use karuta_hashtree::ctr;
use karuta_io::internal::{align_up, locate, to_u32};
use karuta_io::{Assembler, Result, Runner, Serial, Source};
use karuta_keys::Keys;
use karuta_layout::TitleId;
use karuta_layout::internal::{FromZeros, Layout, encode_text};
use std::collections::BTreeMap;

/// Builds an NCCH: a CXI if it gets an extended header, and else a CFA.
#[derive(Clone, Debug)]
pub struct NcchBuilder {
    header: Header,
    /// In the clear.
    pub(crate) regions: BTreeMap<Region, Source>,
    original: Option<Ncch>,
}

impl NcchBuilder {
    /// The regions that it is not given keep their bytes.
    pub(crate) fn like(original: &Ncch) -> Self {
        Self {
            header: original.header.clone(),
            regions: BTreeMap::new(),
            original: Some(original.clone()),
        }
    }
    /// An NCCH of version 2, without regions or encryption.
    pub fn new(program_id: TitleId) -> Self {
        let mut header = Header {
            magic: *b"NCCH",
            partition_id: program_id.get().into(),
            maker_code: *b"00",
            version: 2.into(),
            program_id: program_id.get().into(),
            product_code: encode_text("CTR-P-CTAP"),
            platform: Platform::Ctr.into(),
            ..FromZeros::new_zeroed()
        };
        header.set_encryption(Encryption::None);
        Self { header, regions: BTreeMap::new(), original: None }
    }

    /// The ID in the counters, which differs from the program's in a card's further partitions.
    pub fn partition_id(&mut self, id: TitleId) -> &mut Self {
        self.header.partition_id = id.get().into();
        self
    }

    /// The version of the header, from 0 to 2.
    pub fn version(&mut self, version: u16) -> &mut Self {
        self.header.version = version.into();
        self
    }

    /// The unit: 0x200 bytes, shifted left by this.
    pub fn unit_size_log2(&mut self, log2: u8) -> &mut Self {
        self.header.unit_size_log2 = log2.min(15);
        self
    }

    /// How it is encrypted.
    pub fn encryption(&mut self, encryption: Encryption) -> &mut Self {
        self.header.set_encryption(encryption);
        self
    }

    /// Such as `CTR-P-ABCD`.
    pub fn product_code(&mut self, code: &str) -> &mut Self {
        self.header.product_code = encode_text(code);
        self
    }

    /// Sets the extended header.
    pub fn exheader(&mut self, exheader: &ExHeader) -> &mut Self {
        self.set(Region::ExHeader, exheader.to_source())
    }

    /// Sets the logo.
    pub fn logo(&mut self, logo: impl Into<Source>) -> &mut Self {
        self.set(Region::Logo, logo.into())
    }

    /// Sets the plain region.
    pub fn plain(&mut self, plain: impl Into<Source>) -> &mut Self {
        self.set(Region::Plain, plain.into())
    }

    /// Sets the ExeFS.
    pub fn exefs(&mut self, exefs: impl Into<Source>) -> &mut Self {
        self.set(Region::ExeFs, exefs.into())
    }

    /// Sets the RomFS, from a file system with or without its hash tree.
    pub fn romfs(&mut self, romfs: impl Into<Source>) -> &mut Self {
        self.set(Region::RomFs, romfs.into())
    }

    pub(crate) fn set(&mut self, region: Region, bytes: Source) -> &mut Self {
        self.regions.insert(region, bytes);
        self
    }

    /// The NCCH. The regions are hashed now, and encrypted when it is read.
    pub fn build(&self, keys: &Keys, runner: &dyn Runner) -> Result<Source> {
        self.build_signed(keys, runner, |_| self.header.signature)
    }

    /// The NCCH, with the signature that `sign` makes for its header.
    #[doc(hidden)]
    pub fn build_signed(
        &self,
        keys: &Keys,
        runner: &dyn Runner,
        sign: impl FnOnce(&[u8]) -> [u8; 0x100],
    ) -> Result<Source> {
        let (mut header, unit) = (self.header.clone(), self.header.unit());
        let mut order = Region::ALL.to_vec();
        order.retain(|region| {
            self.regions.contains_key(region) || self.header.range(*region).is_some()
        });
        order
            .sort_by_key(|&region| self.header.range(region).map_or(u64::MAX, |range| range.start));

        let (mut end, mut placed) = (Header::SIZE, Vec::new());
        for region in order {
            let old = self.header.range(region);
            let new = self
                .regions
                .get(&region)
                .map(|bytes| prepare(&mut header, region, bytes, unit, runner))
                .transpose()?;
            let size = new
                .as_ref()
                .map_or_else(|| old.as_ref().map_or(0, karuta_io::internal::length), Source::size);
            let start = match (region, old) {
                (Region::ExHeader, _) => Header::SIZE,
                (_, Some(old)) if old.start >= end => old.start,
                _ => align_up(end, unit.max(if region == Region::RomFs { 0x1000 } else { 0x200 })),
            };
            place(&mut header, region, units(start, unit)?, units(size, unit)?);
            end = start.saturating_add(size);
            placed.push((region, start, new));
        }
        let original = self.original.as_ref().map(|it| it.source.clone()).unwrap_or_default();
        let old_end = Region::ALL
            .iter()
            .filter_map(|&it| Some(self.header.range(it)?.end))
            .max()
            .unwrap_or(Header::SIZE);
        let size = end.saturating_add(self.header.size().saturating_sub(old_end));
        header.content_size = units(align_up(size, unit), unit)?.into();
        let ciphers = match &self.original {
            Some(original) => original.ciphers.clone(),
            None => finish_new(&mut header, keys, sign)?,
        };

        let mut image = Assembler::new();
        image.push(header.to_source());
        for (region, start, new) in placed {
            image.pad_to(start).push(self.seal(&header, &ciphers, region, new)?);
        }
        Ok(image.push(original.skip(old_end)).align(unit).finish())
    }

    fn seal(
        &self,
        header: &Header,
        ciphers: &Ciphers,
        region: Region,
        new: Option<Source>,
    ) -> Result<Source> {
        let plain = match (new, &self.original) {
            (Some(new), _) => new,
            // Only in version 1 does the counter depend on where a region lies.
            (None, Some(it)) if header.version() == 1 => it.unchecked(region)?,
            (None, it) => {
                return Ok(it
                    .as_ref()
                    .and_then(|it| stored(&it.source, &it.header, region))
                    .unwrap_or_default());
            }
        };
        match region {
            Region::ExeFs => {
                let exefs = ExeFs::open_unchecked(&plain)?;
                let second: Vec<_> = exefs
                    .entries()
                    .iter()
                    .filter(|it| is_under_second_key(it))
                    .map(extent)
                    .collect();
                ciphers.toggle_exefs(header, &plain, &second)
            }
            Region::ExHeader => Ok(toggle(header, region, &plain, ciphers.first.clone()?.as_ref())),
            Region::RomFs => Ok(toggle(header, region, &plain, ciphers.second.clone()?.as_ref())),
            Region::Logo | Region::Plain => Ok(plain),
        }
    }
}

fn units(bytes: u64, unit: u64) -> Result<u32> {
    to_u32(locate(bytes, unit).0, "the NCCH")
}

/// Brings a new region to whole units, and puts its hash into the header.
fn prepare(
    header: &mut Header,
    region: Region,
    bytes: &Source,
    unit: u64,
    runner: &dyn Runner,
) -> Result<Source> {
    let step = if region == Region::ExHeader { 1 } else { unit.max(0x200) };
    let needs_tree = region == Region::RomFs && !ctr::detect(bytes)?;
    let bytes = if needs_tree { ctr::build(bytes, runner)? } else { bytes.clone() };
    let bytes = Assembler::new().push(bytes).align(step).finish();
    let hash = |size| HashAlgorithm::Sha256.digest_source(&bytes.slice(0, size), &Serial);
    match region {
        Region::ExHeader => {
            header.exheader_size = header.exheader_size().clamp(0x400, 0x800).into();
            header.exheader_hash = hash(header.exheader_size().into())?;
        }
        Region::Logo => header.logo_hash = hash(bytes.size())?,
        Region::Plain => {}
        Region::ExeFs => {
            (header.exefs_hash_region_size, header.exefs_superblock_hash) =
                (units(step, unit)?.into(), hash(step)?)
        }
        Region::RomFs => {
            let size = align_up(ctr::Header::open(&bytes)?.superblock_size(), step);
            (header.romfs_hash_region_size, header.romfs_superblock_hash) =
                (units(size, unit)?.into(), hash(size)?);
        }
    }
    Ok(bytes)
}

fn place(header: &mut Header, region: Region, offset: u32, size: u32) {
    let fields = (offset.into(), size.into());
    match region {
        Region::ExHeader => {}
        Region::Logo => (header.logo_offset, header.logo_size) = fields,
        Region::Plain => (header.plain_offset, header.plain_size) = fields,
        Region::ExeFs => (header.exefs_offset, header.exefs_size) = fields,
        Region::RomFs => (header.romfs_offset, header.romfs_size) = fields,
    }
}

fn finish_new(
    header: &mut Header,
    keys: &Keys,
    sign: impl FnOnce(&[u8]) -> [u8; 0x100],
) -> Result<Ciphers> {
    let has_romfs = header.range(Region::RomFs).is_some();
    header.content_type = u8::from(has_romfs) | u8::from(header.exheader_size() != 0) << 1;
    header.flags |= u8::from(!has_romfs) << 1;
    if matches!(header.encryption(), Encryption::Seeded(_)) {
        header.seed_check = seed_check(header, &keys.seed(header.program_id())?.first());
    }
    header.signature = sign(header.signed_bytes());
    Ok(Ciphers::untried(header, keys))
}
