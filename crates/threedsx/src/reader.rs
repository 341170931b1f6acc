use alloc::string::String;
use karuta_io::{Result, Source, ensure, error};
use karuta_layout::internal::{Layout, U16, U32};

karuta_layout::layout! {
    /// The header of a 3DSX.
    pub struct Header: 0x20 {
        /// `3DSX`.
        0x00 magic: [u8; 4] => String,
        /// 0x20, or 0x2C if it has an icon or a RomFS.
        0x04 header_size: U16 => u16,
        /// The size of each segment's list of relocation tables.
        0x06 relocation_header_size: U16 => u16,
        /// 0.
        0x08 version: U32 => u32,
        /// 0.
        0x0C flags: U32 => u32,
        /// The size of the instructions.
        0x10 text_size: U32 => u32,
        /// The size of the constants.
        0x14 read_only_size: U32 => u32,
        /// The size of the variables, with the BSS.
        0x18 data_size: U32 => u32,
        /// The size of the variables that start as zeros.
        0x1C bss_size: U32 => u32,
    }

    struct Extension: 0xC {
        0x0 smdh_offset: U32 => u64,
        0x4 smdh_size: U32 => u64,
        0x8 romfs_offset: U32 => u64,
    }
}

/// An open 3DSX. It has neither compression nor hashes.
#[derive(Clone, Debug)]
pub struct ThreeDsx {
    pub(crate) header: Header,
    extension: Option<Extension>,
    pub(crate) file: Source,
    pub(crate) segments: [Source; 3],
    /// Where the relocations start.
    pub(crate) segments_end: u64,
}

impl ThreeDsx {
    /// Whether `source` starts as a 3DSX does.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(0, b"3DSX")
    }

    /// Reads the header.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let file = source.into();
        ensure!(Self::detect(&file)?, UnknownFormat, "it is not a 3DSX");
        let header = Header::read(&file, 0).map_err(|error| error.within("the 3DSX's header"))?;
        let header_size = u64::from(header.header_size());
        ensure!(
            header_size >= Header::SIZE,
            Damaged,
            "the 3DSX's header claims only {header_size} bytes"
        );
        let mut extension = None;
        if header_size >= Header::SIZE + Extension::SIZE {
            extension = Some(Extension::read(&file, Header::SIZE)?);
        }

        let data_size = header.data_size().checked_sub(header.bss_size());
        let data_size =
            data_size.ok_or_else(|| error!(Damaged, "the 3DSX's BSS is larger than its data"))?;
        let mut offset = u64::from(header.relocation_header_size())
            .saturating_mul(3)
            .saturating_add(header_size);
        let segments = [header.text_size(), header.read_only_size(), data_size].map(|size| {
            let bytes = file.slice(offset, size.into());
            offset = offset.saturating_add(size.into());
            bytes
        });
        Ok(Self { header, extension, file, segments, segments_end: offset })
    }

    /// The header.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The instructions.
    pub fn text(&self) -> Source {
        self.segments[0].clone()
    }

    /// The constants.
    pub fn read_only(&self) -> Source {
        self.segments[1].clone()
    }

    /// The variables, without the BSS.
    pub fn data(&self) -> Source {
        self.segments[2].clone()
    }

    /// Its name and icon.
    pub fn smdh(&self) -> Option<Source> {
        let extension = self.extension.as_ref().filter(|extension| extension.smdh_size() > 0)?;
        Some(self.file.slice(extension.smdh_offset(), extension.smdh_size()))
    }

    /// Its RomFS, which runs to the end of the file. That is mostly a bare one, without a hash tree.
    pub fn romfs(&self) -> Option<Source> {
        let extension = self.extension.as_ref().filter(|extension| extension.romfs_offset() > 0)?;
        Some(self.file.skip(extension.romfs_offset()))
    }

    /// Fails if the file ends before its relocations or its icon do.
    pub fn ensure_whole(&self) -> Result<()> {
        let lists_size = u64::from(self.header.relocation_header_size()).saturating_mul(3);
        let lists = self.file.read_vec(self.header.header_size().into(), lists_size)?;
        let relocations: u64 =
            lists.as_chunks().0.iter().map(|&count| u64::from(u32::from_le_bytes(count))).sum();
        self.file
            .slice(0, relocations.saturating_mul(4).saturating_add(self.segments_end))
            .ensure_whole()?;
        self.smdh().map_or(Ok(()), |smdh| smdh.ensure_whole())
    }
}
