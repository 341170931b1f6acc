use crate::{BuildId, Segment, zbic};
use karuta_crypto::{Digest, sha256};
use karuta_io::internal::to_usize;
use karuta_io::{Assembler, Result, Source, ensure, limits};
use karuta_layout::internal::{Layout, U32};
use karuta_layout::{Describe, Record, Value};

pub(crate) const COMPRESSED: u32 = 0x07;
pub(crate) const HASHED: u32 = 0x38;
pub(crate) const ZBIC: u32 = 0x80;

karuta_layout::layout! {
    /// The header of an NSO.
    pub struct NsoHeader: 0x100 {
        /// `NSO0`.
        0x00 magic: [u8; 4] => String,
        /// 0.
        0x04 version: U32 => u32,
        0x08 reserved: U32,
        /// Bits 0 to 2: that segment is compressed. Bits 3 to 5: its hash counts. Bit 7: ZBIC, not LZ4.
        0x0C flags: U32 => u32,
        0x10 text: Placement,
        0x1C name_offset: U32,
        0x20 read_only: Placement,
        0x2C name_size: U32,
        0x30 data: Placement,
        /// The size of the variables that start as zeros.
        0x3C bss_size: U32 => u32,
        /// What patches go by.
        0x40 build_id: [u8; 32] => BuildId,
        0x60 stored_sizes: [U32; 3],
        0x6C reserved_2: [u8; 0x1C],
        0x88 tables_in_read_only: [U32; 6],
        0xA0 hashes: [Digest; 3],
    }

    pub(crate) struct Placement: 0xC {
        0x0 file_offset: U32 => u64,
        0x4 memory_offset: U32 => u64,
        0x8 size: U32 => u64,
    }
}

impl NsoHeader {
    /// Where a segment starts in memory.
    pub fn memory_offset(&self, segment: Segment) -> u64 {
        self.placement(segment).memory_offset()
    }

    /// Whether a segment has a hash that counts.
    pub fn is_hashed(&self, segment: Segment) -> bool {
        self.flags() >> 3 & segment.bit() != 0
    }

    /// What a segment is compressed with, if it is.
    pub fn compression(&self, segment: Segment) -> Option<&'static str> {
        (self.flags() & segment.bit() != 0).then_some(if self.flags() & ZBIC != 0 {
            "ZBIC"
        } else {
            "LZ4"
        })
    }

    pub(crate) fn placement(&self, segment: Segment) -> &Placement {
        segment.of([&self.text, &self.read_only, &self.data])
    }

    pub(crate) fn placement_mut(&mut self, segment: Segment) -> &mut Placement {
        segment.of([&mut self.text, &mut self.read_only, &mut self.data])
    }

    fn stored(&self, segment: Segment, file: &Source) -> Source {
        let placement = self.placement(segment);
        let size = match self.compression(segment) {
            Some(_) => segment.of(self.stored_sizes).get().into(),
            None => placement.size(),
        };
        file.slice(placement.file_offset(), size)
    }

    fn unpack(&self, segment: Segment, file: &Source, is_checked: bool) -> Result<Vec<u8>> {
        let (stored, size) = (self.stored(segment, file), self.placement(segment).size());
        let stored = stored.read_vec(0, limits::SEGMENT_BYTES.check(stored.size())?)?;
        let plain = match self.compression(segment) {
            None => stored,
            Some(_) if self.flags() & ZBIC != 0 => {
                zbic::decompress(&stored, limits::SEGMENT_BYTES.check(size)?)?
            }
            Some(_) => lz4(&stored, size)?,
        };
        let is_sound =
            !is_checked || !self.is_hashed(segment) || sha256(&plain) == segment.of(self.hashes);
        ensure!(is_sound, Damaged, "it does not match its hash");
        Ok(plain)
    }
}

fn lz4(stored: &[u8], size: u64) -> Result<Vec<u8>> {
    const MOST_GROWTH: u64 = 255;
    let stored_size = stored.len() as u64;
    ensure!(
        size <= stored_size.saturating_mul(MOST_GROWTH),
        Damaged,
        "{stored_size} bytes of LZ4 cannot give {size}"
    );
    let mut plain = vec![0; to_usize(limits::SEGMENT_BYTES.check(size)?)];
    let is_whole = size == 0
        || lz4_flex::block::decompress_into(stored, &mut plain)
            .is_ok_and(|made| made as u64 == size);
    ensure!(is_whole, Damaged, "its LZ4 is malformed");
    Ok(plain)
}

/// A program or library of the Switch, as an ExeFS holds them.
#[derive(Clone, Debug)]
pub struct Nso {
    pub(crate) header: NsoHeader,
    pub(crate) file: Source,
    segments: [Source; 3],
}

impl Nso {
    /// Whether `source` has the header of an NSO.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(0, b"NSO0")
    }

    /// Reads the header.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        Self::open_checking(source.into(), true)
    }

    /// Reads the header, and will check no hash.
    pub fn open_unchecked(source: impl Into<Source>) -> Result<Self> {
        Self::open_checking(source.into(), false)
    }

    fn open_checking(file: Source, is_checked: bool) -> Result<Self> {
        ensure!(Self::detect(&file)?, UnknownFormat, "it is not an NSO");
        let header = NsoHeader::read(&file, 0).map_err(|error| error.within("the NSO's header"))?;
        let segments = Segment::ALL.map(|segment| {
            let (size, header, file) =
                (header.placement(segment).size(), header.clone(), file.clone());
            segment.lazily(size, move || header.unpack(segment, &file, is_checked))
        });
        Ok(Self { header, file, segments })
    }

    /// The header.
    pub fn header(&self) -> &NsoHeader {
        &self.header
    }

    /// What patches go by.
    pub fn build_id(&self) -> BuildId {
        self.header.build_id()
    }

    /// A segment, unpacked and at its exact size.
    pub fn segment(&self, segment: Segment) -> Source {
        segment.of(self.segments.each_ref()).clone()
    }

    /// Fails if the file ends within a segment.
    pub fn ensure_whole(&self) -> Result<()> {
        Segment::ALL
            .into_iter()
            .try_for_each(|segment| self.header.stored(segment, &self.file).ensure_whole())
    }

    /// The NSO with each segment unpacked, and 0x100 bytes after its place in memory, as `hactool
    /// --uncompressed` writes it. The offsets in a patch are those of this file.
    pub fn uncompressed(&self) -> Result<Source> {
        let (mut header, mut memory) = (self.header.clone(), Assembler::new());
        header.flags = (header.flags() & !(COMPRESSED | ZBIC)).into();
        (header.name_offset, header.name_size) = ((NsoHeader::SIZE as u32).into(), 0.into());
        for segment in Segment::ALL {
            let (offset, bytes) = (header.memory_offset(segment), self.segment(segment));
            limits::MEMORY_IMAGE_BYTES.check(offset.saturating_add(bytes.size()))?;
            ensure!(
                offset >= memory.size() || bytes.size() == 0,
                Damaged,
                "its {segment} segment overlaps the one before it"
            );
            memory.pad_to(offset).push(&bytes);
            header.placement_mut(segment).file_offset =
                (offset.saturating_add(NsoHeader::SIZE) as u32).into();
            let size = header.placement(segment).size;
            *segment.of(header.stored_sizes.each_mut()) = size;
        }
        Ok(Assembler::new().push(header.to_source()).push(memory.finish()).finish())
    }
}

impl Describe for Nso {
    fn describe(&self) -> Value {
        let fields = |segment: Segment| {
            Record::new()
                .with("name", segment.to_string())
                .with_all(self.header.placement(segment))
                .with("stored_size", self.header.stored(segment, &self.file).size())
                .with("compression", self.header.compression(segment))
                .with(
                    "hash",
                    self.header.is_hashed(segment).then(|| segment.of(self.header.hashes)),
                )
        };
        Value::Record(
            Record::new()
                .with_all(&self.header)
                .with("segments", Value::from_iter(Segment::ALL.map(fields))),
        )
    }
}
