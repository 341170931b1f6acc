use crate::Segment;
use karuta_io::internal::{array, part, to_usize};
use karuta_io::{Assembler, Result, Source, ensure, limits};
use karuta_layout::TitleId;
use karuta_layout::internal::{Layout, U32, U64};

karuta_layout::layout! {
    /// The header of a KIP1.
    pub struct KipHeader: 0x100 {
        /// `KIP1`.
        0x00 magic: [u8; 4] => String,
        /// The name of the process.
        0x04 name: [u8; 12] => String,
        /// Its ID.
        0x10 program_id: U64 => TitleId,
        /// Its version.
        0x18 version: U32 => u32,
        /// The priority of the main thread.
        0x1C priority: u8 => u8,
        /// The core of the main thread.
        0x1D core: u8 => u8,
        0x1E reserved: u8,
        /// Bits 0 to 2: that segment is compressed. Bit 3: the code has 64 bits.
        0x1F flags: u8 => u8,
        0x20 segments: [Sizes; 3],
        /// Where the variables that start as zeros lie in memory.
        0x50 bss_offset: U32 => u32,
        /// The size of the variables that start as zeros.
        0x54 bss_size: U32 => u32,
        0x58 reserved_2: [u8; 0x28],
        0x80 kernel_capabilities: [U32; 32],
    }

    pub(crate) struct Sizes: 0x10 {
        0x0 memory_offset: U32,
        0x4 size: U32 => u64,
        0x8 stored_size: U32 => u64,
        0xC attribute: U32,
    }
}

impl KipHeader {
    /// Where a segment starts in memory.
    pub fn memory_offset(&self, segment: Segment) -> u64 {
        segment.of(self.segments.each_ref()).memory_offset.get().into()
    }

    /// Whether its code has 64 bits.
    pub fn is_64_bit(&self) -> bool {
        self.flags & 8 != 0
    }
}

/// A process that the Switch starts with. It has no hashes.
#[derive(Clone, Debug)]
pub struct Kip {
    header: KipHeader,
    stored: [Source; 3],
}

impl Kip {
    /// Whether `source` has the header of a KIP1.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(0, b"KIP1")
    }

    /// Reads the header.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let file = source.into();
        ensure!(Self::detect(&file)?, UnknownFormat, "it is not a KIP1");
        let header =
            KipHeader::read(&file, 0).map_err(|error| error.within("the KIP1's header"))?;
        let mut offset = KipHeader::SIZE;
        let stored = header.segments.each_ref().map(|sizes| {
            let bytes = file.slice(offset, sizes.stored_size());
            offset = offset.saturating_add(bytes.size());
            bytes
        });
        Ok(Self { header, stored })
    }

    /// The header.
    pub fn header(&self) -> &KipHeader {
        &self.header
    }

    /// A segment, unpacked and at its exact size.
    pub fn segment(&self, segment: Segment) -> Source {
        let stored = segment.of(self.stored.each_ref()).clone();
        let size = segment.of(self.header.segments.each_ref()).size();
        if u32::from(self.header.flags) & segment.bit() == 0 {
            return stored.slice(0, size);
        }
        segment.lazily(size, move || {
            let stored = stored.read_vec(0, limits::SEGMENT_BYTES.check(stored.size())?)?;
            decompress(&stored, limits::SEGMENT_BYTES.check(size)?)
        })
    }

    /// Fails if the file ends within a segment.
    pub fn ensure_whole(&self) -> Result<()> {
        self.stored.iter().try_for_each(Source::ensure_whole)
    }

    /// The KIP1 with its segments unpacked and back to back, as `hactool --uncompressed` writes it.
    pub fn uncompressed(&self) -> Source {
        let mut header = self.header.clone();
        header.flags &= !7;
        for sizes in &mut header.segments {
            sizes.stored_size = sizes.size;
        }
        let mut file = Assembler::new();
        file.push(header.to_source());
        for segment in Segment::ALL {
            file.push(self.segment(segment));
        }
        file.finish()
    }
}

fn decompress(stored: &[u8], size: u64) -> Result<Vec<u8>> {
    const FOOTER_SIZE: u64 = 12;
    let stored_size = stored.len() as u64;
    // For a segment that does not shrink, elf2kip stores it as it is, followed by four zeros.
    if stored.ends_with(&[0; 4]) && stored_size > size {
        return Ok(part(stored, 0, size).to_vec());
    }
    let last_words = part(stored, stored_size.saturating_sub(FOOTER_SIZE), FOOTER_SIZE);
    let [tail, footer, growth] =
        [0, 4, 8].map(|at| u64::from(u32::from_le_bytes(array(part(last_words, at, 4)))));
    let fits = FOOTER_SIZE <= footer
        && footer <= tail
        && tail <= stored_size
        && stored_size.saturating_add(growth) == size;
    ensure!(fits, Damaged, "its footer does not fit its size");
    let head = stored_size.saturating_sub(tail);
    karuta_blz::decompress(
        part(stored, 0, head),
        part(stored, head, tail.saturating_sub(footer)),
        to_usize(size),
    )
}
