mod access;
mod given;
mod kernel;
#[cfg(test)]
mod tests;

pub use access::{
    AccessControl, Arm9Rights, FileSystemRights, MemoryMode, New3dsFlags, New3dsMemoryMode,
    ResourceCategory, StorageFlags,
};
pub use kernel::{KernelCapabilities, KernelFlags, MappedRange, MemoryType};

use karuta_io::internal::part;
use karuta_io::{Result, Source, ensure};
use karuta_layout::internal::{FromZeros, IntoBytes, Layout, U16, U32, U64, encode_text};
use karuta_layout::{Record, TitleId, Value};

const PAGE: u32 = 0x1000;

karuta_layout::flags! {
    /// How a program is stored and installed.
    pub struct ExHeaderFlags: u8 {
        /// `.code` is compressed.
        compressed_code = 0x01,
        /// It is installed on the SD card.
        sd_application = 0x02,
    }
}

karuta_layout::layout! {
    /// The extended header of a program, with its access descriptor.
    pub struct ExHeader: 0x800 {
        /// The program's name.
        0x000 name: [u8; 8] => String,
        0x008 reserved: [u8; 5],
        /// How it is stored and installed.
        0x00D flags: u8 => ExHeaderFlags,
        /// Its revision.
        0x00E remaster_version: U16 => u16,
        /// Its instructions.
        0x010 text: Segment => &Segment,
        /// The size of its stack.
        0x01C stack_size: U32 => u32,
        /// Its constants.
        0x020 read_only: Segment => &Segment,
        0x02C reserved_2: U32,
        /// Its variables.
        0x030 data: Segment => &Segment,
        /// The size of its variables that start as zeros.
        0x03C bss_size: U32 => u32,
        0x040 dependencies: [U64; 48],
        /// The size of its save data.
        0x1C0 save_data_size: U64 => u64,
        /// The ID by which others start it.
        0x1C8 jump_id: U64 => TitleId,
        0x1D0 reserved_3: [u8; 0x30],
        0x200 access_control: AccessControl,
        /// The vendor's signature over all that follows.
        0x400 access_descriptor_signature: [u8; 0x100] => &[u8; 0x100],
        /// The key that signs the NCCH's header.
        0x500 header_modulus: [u8; 0x100] => &[u8; 0x100],
        0x600 access_limits: AccessControl,
    }

    /// A part of a program in memory.
    pub struct Segment: 0xC {
        /// Where it starts.
        0x0 address: U32 => u32,
        /// How many pages it takes.
        0x4 pages: U32 => u32,
        /// How many bytes it has.
        0x8 size: U32 => u32,
    }
}

impl Segment {
    /// How many bytes its pages have.
    fn room(&self) -> u64 {
        u64::from(self.pages()).saturating_mul(PAGE.into())
    }
}

impl ExHeader {
    /// Makes one that asks for nothing. `modulus` is to sign the NCCH's header, and `sign` signs the access descriptor.
    #[doc(hidden)]
    pub fn new(
        name: &str,
        id: TitleId,
        modulus: [u8; 0x100],
        sign: impl FnOnce(&[u8]) -> [u8; 0x100],
    ) -> Self {
        let access = AccessControl {
            program_id: id.get().into(),
            core_version: 2.into(),
            priority: 0x30,
            kernel: [u32::MAX.into(); 28],
            ..FromZeros::new_zeroed()
        };
        let mut exheader = Self {
            name: encode_text(name),
            jump_id: id.get().into(),
            access_limits: access.as_limits(),
            access_control: access,
            header_modulus: modulus,
            ..FromZeros::new_zeroed()
        };
        exheader.access_descriptor_signature = sign(exheader.signed_bytes());
        exheader
    }

    /// The titles that must be loaded before it.
    pub fn dependencies(&self) -> impl Iterator<Item = TitleId> {
        self.dependencies.iter().filter(|id| id.get() != 0).map(|id| TitleId::new(id.get()))
    }

    /// What it asks for.
    pub fn access_control(&self) -> &AccessControl {
        &self.access_control
    }

    /// What the vendor allows it.
    pub fn access_limits(&self) -> &AccessControl {
        &self.access_limits
    }

    /// How many bytes the console sets aside for the code: the pages of its three segments.
    pub fn code_room(&self) -> u64 {
        [&self.text, &self.read_only, &self.data].into_iter().map(Segment::room).sum()
    }

    /// Whether the three segments make a `.code` of this size, with or without filling up their pages.
    pub fn describes_code_of(&self, size: u64) -> bool {
        let [text, read_only, data] =
            [&self.text, &self.read_only, &self.data].map(|segment| u64::from(segment.size()));
        let unfilled_at_end =
            self.code_room().saturating_sub(self.data.room()).saturating_add(data);
        [self.code_room(), unfilled_at_end, [text, read_only, data].into_iter().sum()]
            .contains(&size)
    }

    /// The instructions, the constants and the variables in a decompressed `code`, each of the size that it
    /// states. They lie at whole pages there, or else right after each other.
    pub fn segments_of<'a>(&self, code: &'a [u8]) -> Result<[&'a [u8]; 3]> {
        let segments = [&self.text, &self.read_only, &self.data];
        let packed_size: u64 = segments.iter().map(|segment| u64::from(segment.size())).sum();
        let is_packed = code.len() as u64 == packed_size;
        let mut offset = 0u64;
        let found = segments.map(|segment| {
            let bytes = part(code, offset, segment.size().into());
            offset = offset.saturating_add(if is_packed {
                segment.size().into()
            } else {
                segment.room()
            });
            bytes
        });
        let found_size: u64 = found.iter().map(|bytes| bytes.len() as u64).sum();
        ensure!(
            found_size == packed_size,
            Damaged,
            "the code is shorter than its extended header says"
        );
        Ok(found)
    }

    /// The same with segments of these sizes, one after the other from where a game starts.
    #[doc(hidden)]
    #[must_use]
    pub fn with_segments(self, sizes: [u32; 3]) -> Self {
        let mut address = 0x0010_0000u32;
        let [text, read_only, data] = sizes.map(|size| {
            let pages = size.div_ceil(PAGE);
            let segment =
                Segment { address: address.into(), pages: pages.into(), size: size.into() };
            address = address.saturating_add(pages.saturating_mul(PAGE));
            segment
        });
        Self { text, read_only, data, stack_size: (4 * PAGE).into(), ..self }
    }

    /// The same, saying whether `.code` is compressed.
    #[must_use]
    pub fn with_compressed_code(self, is_compressed: bool) -> Self {
        Self { flags: self.flags & !1 | u8::from(is_compressed), ..self }
    }

    /// Reads one from its 0x800 decrypted bytes.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let source = &source.into();
        let size = source.size();
        ensure!(
            size == Self::SIZE,
            InvalidInput,
            "an extended header has 0x800 bytes, not {size:#x}"
        );
        Self::read(source, 0)
    }

    /// Its bytes.
    pub fn to_source(&self) -> Source {
        Layout::to_source(self)
    }

    /// Every field, with its lists.
    #[doc(hidden)]
    pub fn record(&self) -> Record {
        Record::new()
            .with_all(self)
            .with("dependencies", Value::from_iter(self.dependencies()))
            .with("access_control", self.access_control.record())
            .with("access_limits", self.access_limits.record())
    }

    pub(crate) fn signed_bytes(&self) -> &[u8] {
        part(self.as_bytes(), 0x500, 0x300)
    }
}
