use crate::{BuildId, Segment};
use karuta_io::{Result, Source, ensure};
use karuta_layout::internal::{Layout, U32, U64};

karuta_layout::layout! {
    /// The header of an NRO, which lies within its text segment.
    pub struct NroHeader: 0x80 {
        0x00 start: [u8; 0x10],
        /// `NRO0`.
        0x10 magic: [u8; 4] => String,
        /// 0.
        0x14 version: U32 => u32,
        /// The size of the program, without its assets.
        0x18 size: U32 => u32,
        /// Flags.
        0x1C flags: U32 => u32,
        0x20 segments: [[U32; 2]; 3],
        /// The size of the variables that start as zeros.
        0x38 bss_size: U32 => u32,
        0x3C reserved: U32,
        /// What patches go by.
        0x40 build_id: [u8; 32] => BuildId,
        0x60 tables_in_read_only: [U32; 8],
    }

    struct Assets: 0x38 {
        0x00 magic: [u8; 4],
        0x04 version: U32,
        0x08 icon: [U64; 2],
        0x18 nacp: [U64; 2],
        0x28 romfs: [U64; 2],
    }
}

impl NroHeader {
    /// Where a segment starts in memory.
    pub fn memory_offset(&self, segment: Segment) -> u64 {
        let [offset, _] = segment.of(self.segments);
        offset.get().into()
    }
}

/// A library in a game's RomFS, or a homebrew program. It has neither compression nor hashes.
#[derive(Clone, Debug)]
pub struct Nro {
    header: NroHeader,
    file: Source,
    assets: Option<Assets>,
}

impl Nro {
    /// Whether `source` has the header of an NRO.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(0x10, b"NRO0")
    }

    /// Reads the header, and that of the assets.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let file = source.into();
        ensure!(Self::detect(&file)?, UnknownFormat, "it is not an NRO");
        let header = NroHeader::read(&file, 0).map_err(|error| error.within("the NRO's header"))?;
        let mut assets = None;
        if file.holds_at(header.size().into(), b"ASET")? {
            assets = Some(
                Assets::read(&file, header.size().into())
                    .map_err(|error| error.within("the NRO's assets"))?,
            );
        }
        Ok(Self { header, file, assets })
    }

    /// The header.
    pub fn header(&self) -> &NroHeader {
        &self.header
    }

    /// A segment.
    pub fn segment(&self, segment: Segment) -> Source {
        let [offset, size] = segment.of(self.header.segments).map(|number| number.get().into());
        self.file.slice(offset, size)
    }

    /// The JPEG of a homebrew program.
    pub fn icon(&self) -> Option<Source> {
        self.asset(self.assets.as_ref()?.icon)
    }

    /// The NACP of a homebrew program.
    pub fn nacp(&self) -> Option<Source> {
        self.asset(self.assets.as_ref()?.nacp)
    }

    /// The RomFS of a homebrew program.
    pub fn romfs(&self) -> Option<Source> {
        self.asset(self.assets.as_ref()?.romfs)
    }

    /// Fails if the file ends within a segment or an asset.
    pub fn ensure_whole(&self) -> Result<()> {
        let assets = [self.icon(), self.nacp(), self.romfs()].into_iter().flatten();
        let mut parts = Segment::ALL.into_iter().map(|segment| self.segment(segment)).chain(assets);
        parts.try_for_each(|part| part.ensure_whole())
    }

    fn asset(&self, [offset, size]: [U64; 2]) -> Option<Source> {
        let offset = offset.get().saturating_add(self.header.size().into());
        (size.get() > 0).then(|| self.file.slice(offset, size.get()))
    }
}
