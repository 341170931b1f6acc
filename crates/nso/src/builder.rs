use crate::nso::{COMPRESSED, HASHED, Placement, ZBIC};
use crate::segment::PAGE;
use crate::{BuildId, Nso, NsoHeader, Segment};
use karuta_crypto::sha256;
use karuta_io::internal::{align_up, part, to_u32, to_usize};
use karuta_io::{Assembler, Result, Source, ensure, limits};
use karuta_layout::internal::{FromZeros, Layout};

/// Builds an NSO, under LZ4 and with new hashes.
#[derive(Clone, Debug)]
pub struct NsoBuilder {
    header: NsoHeader,
    segments: [Source; 3],
    /// Code refers to the other segments by their distance, so those of a linked module cannot move.
    is_linked: bool,
}

impl Nso {
    /// A builder that starts from this module, and keeps its segments at their places in memory.
    pub fn edit(&self) -> NsoBuilder {
        NsoBuilder {
            header: self.header.clone(),
            segments: Segment::ALL.map(|it| self.segment(it)),
            is_linked: true,
        }
    }

    /// What a patch works on: the [uncompressed](Self::uncompressed) file, and then zeros for the BSS
    /// up to the end of its last page.
    pub fn patchable(&self) -> Result<Vec<u8>> {
        let mut file = self.uncompressed()?.to_vec()?;
        let memory = (file.len() as u64)
            .saturating_sub(NsoHeader::SIZE)
            .saturating_add(self.header.bss_size().into());
        let memory = limits::MEMORY_IMAGE_BYTES.check(align_up(memory, PAGE))?;
        file.resize(to_usize(memory.saturating_add(NsoHeader::SIZE)), 0);
        Ok(file)
    }
}

impl NsoBuilder {
    /// A module with empty segments, each of which will start on the page after the one before.
    pub fn new(build_id: BuildId) -> Self {
        let header = NsoHeader {
            magic: *b"NSO0",
            flags: HASHED.into(),
            build_id: *build_id.as_bytes(),
            ..FromZeros::new_zeroed()
        };
        Self { header, segments: Default::default(), is_linked: false }
    }

    /// Sets the bytes of a segment.
    pub fn segment(&mut self, segment: Segment, bytes: impl Into<Source>) -> &mut Self {
        *segment.of(self.segments.each_mut()) = bytes.into();
        self
    }

    /// Takes the segments from a patched copy of [`Nso::patchable`]. Its header counts for nothing. A segment
    /// grows over what was written after it, as patches do with the gaps and the BSS.
    pub fn patched(&mut self, file: &[u8]) -> &mut Self {
        let [text, read_only, data] =
            Segment::ALL.map(|segment| self.header.memory_offset(segment));
        for (segment, (start, end)) in
            Segment::ALL.into_iter().zip([(text, read_only), (read_only, data), (data, u64::MAX)])
        {
            let old_size = self.header.placement(segment).size();
            let room = part(
                file,
                start.saturating_add(NsoHeader::SIZE),
                end.saturating_sub(start).max(old_size),
            );
            let used =
                room.iter().rposition(|&byte| byte != 0).map_or(0, |last| last.saturating_add(1));
            self.segment(segment, part(room, 0, old_size.max(used as u64)).to_vec());
        }
        self
    }

    /// The file. A segment that does not shrink is stored as it is, as the console wants it.
    pub fn build(&self) -> Result<Source> {
        let (mut header, mut body, mut end_in_memory) = (self.header.clone(), Assembler::new(), 0);
        let mut flags = header.flags() & !(COMPRESSED | ZBIC);
        for (segment, bytes) in Segment::ALL.into_iter().zip(&self.segments) {
            let size = limits::SEGMENT_BYTES.check(bytes.size())?;
            let offset = if self.is_linked {
                header.memory_offset(segment)
            } else {
                align_up(end_in_memory, PAGE)
            };
            ensure!(
                offset >= end_in_memory || size == 0,
                InvalidInput,
                "the segment before {segment} has outgrown its room"
            );
            end_in_memory = end_in_memory.max(offset.saturating_add(size));

            let mut stored = bytes.to_vec()?;
            if header.is_hashed(segment) {
                *segment.of(header.hashes.each_mut()) = sha256(&stored);
            }
            let packed = lz4_flex::block::compress(&stored);
            if packed.len() < stored.len() {
                (stored, flags) = (packed, flags | segment.bit());
            }
            *segment.of(header.stored_sizes.each_mut()) =
                to_u32(stored.len() as u64, "the NSO")?.into();
            *header.placement_mut(segment) = Placement {
                file_offset: to_u32(body.size().saturating_add(NsoHeader::SIZE), "the NSO")?.into(),
                memory_offset: to_u32(offset, "the NSO")?.into(),
                size: to_u32(size, "the NSO")?.into(),
            };
            body.push(stored);
        }
        // The BSS must end where it did.
        let into_bss = header.data.size().saturating_sub(self.header.data.size());
        header.bss_size = header.bss_size().saturating_sub(into_bss as u32).into();
        (header.name_offset, header.name_size) = ((NsoHeader::SIZE as u32).into(), 0.into());
        header.flags = flags.into();
        Ok(Assembler::new().push(header.to_source()).push(body.finish()).finish())
    }
}
