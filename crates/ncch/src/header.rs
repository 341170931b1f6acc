use karuta_crypto::Digest;
use karuta_io::internal::{part, span};
use karuta_layout::TitleId;
use karuta_layout::internal::{IntoBytes, U16, U32, U64};
use std::ops::Range;

pub(crate) const FIXED_KEY: u8 = 0x01;
pub(crate) const NO_CRYPTO: u8 = 0x04;
pub(crate) const USES_SEED: u8 = 0x20;

karuta_layout::codes! {
    /// Which slot gives the second key.
    pub enum CryptoMethod: u8 {
        /// The same as for the first key.
        Slot0x2C = 0x00,
        /// From system 7.0.0.
        Slot0x25 = 0x01,
        /// From 9.3.0, on the New 3DS.
        Slot0x18 = 0x0A,
        /// From 9.6.0, on the New 3DS.
        Slot0x1B = 0x0B,
    }

    /// The console that content is for.
    pub enum Platform: u8 {
        /// Any 3DS.
        Ctr = 1,
        /// The New 3DS.
        Snake = 2,
    }
}

impl CryptoMethod {
    pub(crate) fn slot(self) -> Option<u8> {
        match self {
            Self::Slot0x2C => Some(0x2C),
            Self::Slot0x25 => Some(0x25),
            Self::Slot0x18 => Some(0x18),
            Self::Slot0x1B => Some(0x1B),
            Self::Unknown(_) => None,
        }
    }
}

karuta_layout::flags! {
    /// What an NCCH holds. From bit 2 on it is one number, so at most one of those is set.
    pub struct ContentFlags: u8 {
        /// Data.
        data = 0x01,
        /// A program, which makes it a CXI.
        executable = 0x02,
        /// A system update.
        system_update = 0x04 in 0xFC,
        /// A manual.
        manual = 0x08 in 0xFC,
        /// A child for Download Play.
        child = 0x0C in 0xFC,
        /// A demo.
        trial = 0x10 in 0xFC,
        /// A system update for the New 3DS.
        new_3ds_update = 0x14 in 0xFC,
    }

    /// The last of an NCCH's flags.
    pub struct CryptoFlags: u8 {
        /// One fixed key serves for both.
        fixed_key = 0x01,
        /// The RomFS is not to be mounted.
        no_mount_romfs = 0x02,
        /// Nothing is encrypted.
        no_crypto = 0x04,
        /// The second key depends on a seed.
        uses_seed = 0x20,
    }
}

/// How an NCCH is encrypted.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Encryption {
    /// Not at all.
    None,
    /// With zeros, or in a title of the system with `fixedSystemKey`.
    FixedKey,
    /// With keys from the scrambler.
    Secure(CryptoMethod),
    /// The same, with the title's seed in the second key.
    Seeded(CryptoMethod),
}

/// The parts of an NCCH after its header.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum Region {
    /// The extended header with the access descriptor, 0x800 bytes.
    ExHeader,
    /// What is shown while a program starts.
    Logo,
    /// The tags of the SDK's libraries.
    Plain,
    /// The code, the icon and the banner.
    ExeFs,
    /// The data, within its hash tree.
    RomFs,
}

impl Region {
    pub(crate) const ALL: [Self; 5] =
        [Self::ExHeader, Self::Logo, Self::Plain, Self::ExeFs, Self::RomFs];
}

karuta_layout::layout! {
    /// The header of an NCCH. Sizes and offsets count [units](Self::unit).
    pub struct Header: 0x200 {
        /// The signature over the second half. Its start is also the KeyY.
        0x000 signature: [u8; 0x100] => &[u8; 0x100],
        /// `NCCH`.
        0x100 magic: [u8; 4] => String,
        /// The size of the whole NCCH.
        0x104 content_size: U32 => u32,
        /// Part of the counters.
        0x108 partition_id: U64 => TitleId,
        /// The publisher, in two characters.
        0x110 maker_code: [u8; 2] => String,
        /// 0, 1 or 2, which selects the form of the counters.
        0x112 version: U16 => u16,
        /// Tells the right seed from a wrong one.
        0x114 seed_check: [u8; 4] => &[u8; 4],
        /// The program that it belongs to.
        0x118 program_id: U64 => TitleId,
        0x120 reserved: [u8; 0x10],
        /// The SHA-256 of the logo.
        0x130 logo_hash: Digest => &Digest,
        /// Such as `CTR-P-ABCD`.
        0x150 product_code: [u8; 0x10] => String,
        /// The SHA-256 of the extended header.
        0x160 exheader_hash: Digest => &Digest,
        /// How many bytes that hash covers.
        0x180 exheader_size: U32 => u32,
        0x184 reserved_2: [u8; 7],
        /// Which slot gives the second key.
        0x18B crypto_method: u8 => CryptoMethod,
        /// The console that it is for.
        0x18C platform: u8 => Platform,
        /// What it holds.
        0x18D content_type: u8 => ContentFlags,
        /// The unit is 0x200 bytes, shifted by this.
        0x18E unit_size_log2: u8 => u8,
        /// How it is encrypted, among other things.
        0x18F flags: u8 => CryptoFlags,
        /// Where the plain region starts.
        0x190 plain_offset: U32 => u32,
        /// How long it is.
        0x194 plain_size: U32 => u32,
        /// Where the logo starts.
        0x198 logo_offset: U32 => u32,
        /// How long it is.
        0x19C logo_size: U32 => u32,
        /// Where the ExeFS starts.
        0x1A0 exefs_offset: U32 => u32,
        /// How long it is.
        0x1A4 exefs_size: U32 => u32,
        /// How much of its start is hashed.
        0x1A8 exefs_hash_region_size: U32 => u32,
        0x1AC reserved_3: U32,
        /// Where the RomFS starts.
        0x1B0 romfs_offset: U32 => u32,
        /// How long it is.
        0x1B4 romfs_size: U32 => u32,
        /// How much of its start is hashed.
        0x1B8 romfs_hash_region_size: U32 => u32,
        0x1BC reserved_4: U32,
        /// The SHA-256 of the start of the ExeFS.
        0x1C0 exefs_superblock_hash: Digest => &Digest,
        /// The SHA-256 of the start of the RomFS.
        0x1E0 romfs_superblock_hash: Digest => &Digest,
    }
}

impl Header {
    /// The bytes in one unit. The prototypes among version 1 count single bytes.
    pub fn unit(&self) -> u64 {
        let mut offsets = Region::ALL
            .into_iter()
            .filter_map(|region| self.fields(region))
            .filter(|it| it.1 != 0)
            .peekable();
        let counts_bytes = self.version() == 1
            && offsets.peek().is_some()
            && offsets.all(|(offset, _)| offset != 0 && offset % 0x200 == 0);
        if counts_bytes { 1 } else { 0x200 << self.unit_size_log2.min(31) }
    }

    /// The size of the whole NCCH, in bytes.
    pub fn size(&self) -> u64 {
        self.bytes(self.content_size())
    }

    /// The bytes of a region, if it exists.
    pub fn range(&self, region: Region) -> Option<Range<u64>> {
        let Some((offset, size)) = self.fields(region) else {
            let is_prototype = self.version() == 1 && self.content_type().executable();
            return (self.exheader_size() != 0 || is_prototype).then_some(0x200..0xA00);
        };
        (size != 0).then(|| span(self.bytes(offset), self.bytes(size)))
    }

    /// How it is encrypted, if its flags are to be believed. See [`Ncch::has_stale_flags`](crate::Ncch::has_stale_flags).
    pub fn encryption(&self) -> Encryption {
        match self.flags() {
            flags if flags.no_crypto() => Encryption::None,
            flags if flags.fixed_key() => Encryption::FixedKey,
            flags if flags.uses_seed() => Encryption::Seeded(self.crypto_method()),
            _ => Encryption::Secure(self.crypto_method()),
        }
    }

    pub(crate) fn set_encryption(&mut self, encryption: Encryption) {
        let (flags, method) = match encryption {
            Encryption::None => (NO_CRYPTO, 0),
            Encryption::FixedKey => (FIXED_KEY, 0),
            Encryption::Secure(method) => (0, method.into()),
            Encryption::Seeded(method) => (USES_SEED, method.into()),
        };
        (self.flags, self.crypto_method) =
            (self.flags & !(FIXED_KEY | NO_CRYPTO | USES_SEED) | flags, method);
    }

    /// How much of a region's start is hashed, and the hash.
    pub(crate) fn hash(&self, region: Region) -> Option<(u64, &Digest)> {
        let (size, hash) = match region {
            Region::ExHeader if self.exheader_size() == 0 => (0x400, &self.exheader_hash),
            Region::ExHeader => (self.exheader_size().min(0x800).into(), &self.exheader_hash),
            Region::Logo => (self.bytes(self.logo_size()), &self.logo_hash),
            Region::Plain => return None,
            Region::ExeFs => {
                (self.bytes(self.exefs_hash_region_size()), &self.exefs_superblock_hash)
            }
            Region::RomFs => {
                (self.bytes(self.romfs_hash_region_size()), &self.romfs_superblock_hash)
            }
        };
        // Only a prototype may leave a hash out.
        (self.version() != 1 || *hash != [0; 32]).then_some((size, hash))
    }

    pub(crate) fn signed_bytes(&self) -> &[u8] {
        part(self.as_bytes(), 0x100, 0x100)
    }

    fn bytes(&self, units: u32) -> u64 {
        self.unit().saturating_mul(units.into())
    }

    fn fields(&self, region: Region) -> Option<(u32, u32)> {
        match region {
            Region::ExHeader => None,
            Region::Logo => Some((self.logo_offset(), self.logo_size())),
            Region::Plain => Some((self.plain_offset(), self.plain_size())),
            Region::ExeFs => Some((self.exefs_offset(), self.exefs_size())),
            Region::RomFs => Some((self.romfs_offset(), self.romfs_size())),
        }
    }
}
