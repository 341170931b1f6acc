use karuta_crypto::Digest;
use karuta_keys::{KeyArea, KeyGeneration};
use karuta_layout::internal::{Decode, U32, U64};
use karuta_layout::{Describe, RightsId, TitleId, Value};
use std::{fmt, ops::Range};

/// The unit in which sections are placed, and the sector of XTS.
pub(crate) const SECTOR: u64 = 0x200;

karuta_layout::codes! {
    /// How the content is sold.
    pub enum Distribution: u8 {
        /// Downloaded, or part of the system.
        Download = 0,
        /// On a game card.
        GameCard = 1,
    }

    /// What an NCA holds.
    pub enum ContentType: u8 {
        /// An ExeFS, and perhaps a RomFS and a logo.
        Program = 0,
        /// A CNMT.
        Meta = 1,
        /// A NACP and icons.
        Control = 2,
        /// A manual or licences.
        Manual = 3,
        /// Data of the system, or a fragment of a delta.
        Data = 4,
        /// The data of an add-on.
        PublicData = 5,
    }
}

/// The kinds of NCA, by how they encrypt their FsHeaders.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Version {
    /// A prototype's, whose FsHeaders lie in the sections.
    Nca0,
    /// Read as NCA2.
    Nca1,
    /// From before system 1.0.0.
    Nca2,
    /// All others.
    Nca3,
}

impl Version {
    pub(crate) fn magic(self) -> [u8; 4] {
        match self {
            Self::Nca0 => *b"NCA0",
            Self::Nca1 => *b"NCA1",
            Self::Nca2 => *b"NCA2",
            Self::Nca3 => *b"NCA3",
        }
    }

    pub(crate) fn of(magic: [u8; 4]) -> Option<Self> {
        [Self::Nca0, Self::Nca1, Self::Nca2, Self::Nca3].into_iter().find(|it| it.magic() == magic)
    }
}

/// The version of the SDK that made an NCA. It prints as `major.minor.micro.revision`.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub struct SdkVersion(u32);

impl SdkVersion {
    /// As stored, with the major version in the highest byte.
    pub fn get(self) -> u32 {
        self.0
    }
}

impl fmt::Display for SdkVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [major, minor, micro, revision] = self.0.to_be_bytes();
        write!(f, "{major}.{minor}.{micro}.{revision}")
    }
}

#[doc(hidden)]
impl Decode<'_, U32> for SdkVersion {
    fn decode(raw: &U32) -> Self {
        Self(raw.get())
    }
}

impl Describe for SdkVersion {
    fn describe(&self) -> Value {
        Value::Text(self.to_string())
    }
}

karuta_layout::layout! {
    /// The header of an NCA, decrypted.
    pub struct Header: 0x400 {
        /// The vendor's signature over the second half.
        0x000 fixed_key_signature: [u8; 0x100] => &[u8; 0x100],
        /// In a program, a signature by the key in its own NPDM.
        0x100 npdm_signature: [u8; 0x100] => &[u8; 0x100],
        /// `NCA0` to `NCA3`.
        0x200 magic: [u8; 4] => String,
        /// How the content is sold.
        0x204 distribution_type: u8 => Distribution,
        /// What it holds.
        0x205 content_type: u8 => ContentType,
        /// The generation, up to 2. See [`key_generation`](Self::key_generation).
        0x206 key_generation_old: u8 => KeyGeneration,
        /// Which family of keys wraps the key area.
        0x207 key_area_encryption_key_index: u8 => KeyArea,
        /// The size of the whole NCA.
        0x208 content_size: U64 => u64,
        /// The program that it belongs to. An update has that of its game.
        0x210 program_id: U64 => TitleId,
        /// Its index among the contents of its type.
        0x218 content_index: U32 => u32,
        /// The SDK that made it.
        0x21C sdk_addon_version: U32 => SdkVersion,
        /// The generation, from 3 on. See [`key_generation`](Self::key_generation).
        0x220 key_generation_new: u8 => KeyGeneration,
        /// Which of the vendor's keys made the first signature.
        0x221 signature_key_generation: u8 => u8,
        0x222 reserved: [u8; 0xE],
        /// The ticket that holds its key, unless the key area does.
        0x230 rights_id: [u8; 16] => Option<RightsId>,
        /// Where the sections lie.
        0x240 fs_entries: [FsEntry; 4] => &[FsEntry; 4],
        /// The SHA-256 of each FsHeader.
        0x280 fs_header_hashes: [Digest; 4] => &[Digest; 4],
        0x300 key_area: [u8; 0x40],
        0x340 reserved_2: [u8; 0xC0],
    }

    /// Where a section lies, in blocks of 0x200 bytes.
    pub struct FsEntry: 0x10 {
        /// Its first block.
        0x0 start_offset: U32 => u32,
        /// The block after its last.
        0x4 end_offset: U32 => u32,
        /// Usually 1 for a section that exists.
        0x8 flags: U32 => u32,
        /// Zero.
        #[doc(hidden)]
        0xC reserved: U32 => u32,
    }
}

impl Header {
    /// The kind of NCA.
    pub fn version(&self) -> Version {
        Version::of(self.magic).unwrap_or(Version::Nca3)
    }

    /// The generation of its keys: the larger of the two fields.
    pub fn key_generation(&self) -> KeyGeneration {
        self.key_generation_new().max(self.key_generation_old())
    }

    /// The four keys, as stored. They are wrapped, except in some NCA0s.
    pub fn encrypted_key_area(&self) -> &[u8; 0x40] {
        &self.key_area
    }

    pub(crate) fn signed_bytes(&self) -> &[u8] {
        karuta_io::internal::part(karuta_layout::internal::IntoBytes::as_bytes(self), 0x200, 0x200)
    }
}

impl FsEntry {
    /// The section's bytes in the NCA, if there is a section.
    pub fn range(&self) -> Option<Range<u64>> {
        let [start, end] =
            [self.start_offset(), self.end_offset()].map(|it| SECTOR.saturating_mul(it.into()));
        (start != 0 || end != 0).then_some(start..end)
    }
}
