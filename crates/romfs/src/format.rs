//! What the reader and the writer share.

use alloc::{string::String, vec::Vec};
use karuta_io::internal::{align_up, array, decode_name, decode_utf16_name, to_u32, utf16_units};
use karuta_io::{Result, Source, ensure};
use karuta_layout::internal::{U32, U64, encode_utf16};

/// The link that leads nowhere.
pub(crate) const NONE: u32 = u32::MAX;

/// The variants differ only in the width of the header's numbers and in the encoding of names.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Variant {
    /// 64-bit numbers and UTF-8.
    Switch,
    /// 32-bit numbers and UTF-8, in the Switch's prototypes.
    Nca0,
    /// 32-bit numbers and UTF-16, on the 3DS.
    Ctr,
}

impl Variant {
    fn number_size(self) -> usize {
        if self == Self::Switch { 8 } else { 4 }
    }

    pub(crate) fn header_size(self) -> u64 {
        if self == Self::Switch { 0x50 } else { 0x28 }
    }

    pub(crate) fn encode(self, name: &str) -> Vec<u8> {
        if self == Self::Ctr { encode_utf16(name) } else { name.into() }
    }

    pub(crate) fn decode(self, name: &[u8]) -> String {
        if self == Self::Ctr { decode_utf16_name(name) } else { decode_name(name) }
    }

    /// makerom overstates the length of some names, and what follows their NUL is not always zeros.
    pub(crate) fn trim(self, name: &mut Vec<u8>) {
        if self == Self::Ctr {
            name.truncate(
                utf16_units(name).take_while(|&unit| unit != 0).count().saturating_mul(2),
            );
        }
    }

    pub(crate) fn bucket(self, parent: u32, name: &[u8], buckets: u64) -> u64 {
        let step = |hash: u32, unit: u32| hash.rotate_right(5) ^ unit;
        let hash = match self {
            Self::Ctr => utf16_units(name).map(u32::from).fold(parent ^ 123_456_789, step),
            _ => name.iter().copied().map(u32::from).fold(parent ^ 123_456_789, step),
        };
        u64::from(hash).checked_rem(buckets).unwrap_or(0)
    }
}

/// How many buckets the vendor's tools make for this many entries.
pub(crate) fn bucket_count(entries: u64) -> u64 {
    let has_no_small_factor =
        |n: &u64| [2, 3, 5, 7, 11, 13, 17].iter().all(|&p| !n.is_multiple_of(p));
    match entries {
        ..3 => 3,
        3..19 => entries | 1,
        _ => (entries..u64::MAX).find(has_no_small_factor).unwrap_or(entries),
    }
}

/// The header. Each table is an offset and a size.
#[derive(Clone, Debug)]
pub(crate) struct Header {
    /// The folders' buckets and table, then the files'.
    pub(crate) tables: [(u64, u64); 4],
    pub(crate) data_offset: u64,
}

impl Header {
    pub(crate) fn read(source: &Source, variant: Variant) -> Result<Self> {
        let bytes = source.read_vec(0, variant.header_size())?;
        let mut numbers =
            bytes.chunks(variant.number_size()).map(|it| u64::from_le_bytes(array(it)));
        let mut next = || numbers.next().unwrap_or_default();
        let size = next();
        ensure!(size == variant.header_size(), Damaged, "its header claims {size:#x} bytes");
        Ok(Self { tables: core::array::from_fn(|_| (next(), next())), data_offset: next() })
    }

    pub(crate) fn to_bytes(&self, variant: Variant) -> Result<Vec<u8>> {
        let tables = self.tables.into_iter().flat_map(|(offset, size)| [offset, size]);
        let mut bytes = Vec::new();
        for number in [variant.header_size()].into_iter().chain(tables).chain([self.data_offset]) {
            if variant != Variant::Switch {
                to_u32(number, "the RomFS")?;
            }
            bytes.extend(number.to_le_bytes().into_iter().take(variant.number_size()));
        }
        Ok(bytes)
    }
}

karuta_layout::layout! {
    pub(crate) struct FolderRow: 0x18 {
        0x00 parent: U32 => u32,
        0x04 sibling: U32 => u32,
        0x08 first_folder: U32 => u32,
        0x0C first_file: U32 => u32,
        0x10 next_in_bucket: U32 => u32,
        0x14 name_size: U32 => u64,
    }

    pub(crate) struct FileRow: 0x20 {
        0x00 parent: U32 => u32,
        0x04 sibling: U32 => u32,
        0x08 offset: U64 => u64,
        0x10 size: U64 => u64,
        0x18 next_in_bucket: U32 => u32,
        0x1C name_size: U32 => u64,
    }
}

/// Which of the two tables.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Kind {
    Folder,
    File,
}

impl Kind {
    pub(crate) fn row_size(self) -> u64 {
        (if self == Self::Folder { size_of::<FolderRow>() } else { size_of::<FileRow>() }) as u64
    }

    pub(crate) fn entry_size(self, name_size: u64) -> u64 {
        align_up(name_size, 4).saturating_add(self.row_size())
    }

    pub(crate) fn name(self) -> &'static str {
        if self == Self::Folder { "folder" } else { "file" }
    }
}
