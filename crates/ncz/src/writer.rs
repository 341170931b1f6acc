use crate::format::{
    BLOCKS_MAGIC, BlockHeader, FRONT, SECTIONS_MAGIC, Section, stored_counter, toggle_cipher,
};
use karuta_crypto::AesCtrRange;
use karuta_frames::Reach;
use karuta_io::internal::{length, to_u32, to_usize};
use karuta_io::{Error, Result, Runner, Source, ensure, limits};
use karuta_layout::internal::{FromZeros, IntoBytes};
use std::io::{Seek, SeekFrom, Write};
use std::ops::Range;

/// How to write an NCZ.
#[derive(Clone, Debug)]
pub struct Compression {
    level: i32,
    block_size_log2: Option<u8>,
    is_long: bool,
    fresh_start: Option<u64>,
}

impl Compression {
    /// One stream at level 18, as nsz writes an NSZ. It is smallest, but slow to read out of order.
    pub fn solid() -> Self {
        Self { level: 18, block_size_log2: None, is_long: false, fresh_start: None }
    }

    /// Blocks of 1 MiB at level 18, as nsz writes an XCZ.
    pub fn blocks() -> Self {
        Self { block_size_log2: Some(20), ..Self::solid() }
    }

    /// The zstd level, from 1 to 22.
    pub fn level(&mut self, level: i32) -> &mut Self {
        self.level = level;
        self
    }

    /// Blocks of 2^`log2` bytes, from 14 to 27, in place of one stream.
    pub fn block_size_log2(&mut self, log2: u8) -> &mut Self {
        self.block_size_log2 = Some(log2);
        self
    }

    /// Whether one stream finds repeats up to 128 MiB apart, as in zstd's long mode. A reader then needs that much memory.
    pub fn long(&mut self, is_long: bool) -> &mut Self {
        self.is_long = is_long;
        self
    }

    /// The offset in the NCA from which the first of [`Ncz::guesses_from`](crate::Ncz::guesses_from) is right.
    #[doc(hidden)]
    pub fn fresh_start(&mut self, offset: Option<u64>) -> &mut Self {
        self.fresh_start = offset;
        self
    }

    /// The level, the size of the blocks if there are any, and whether it is long.
    #[doc(hidden)]
    pub fn settings(&self) -> (i32, Option<u8>, bool) {
        (self.level, self.block_size_log2, self.is_long)
    }

    /// Whether `nca` is long enough to be an NCZ.
    pub fn suits(nca: &Source) -> bool {
        nca.size() > FRONT
    }

    /// Writes `nca` as an NCZ, from where `output` stands. `encrypted` must rise, and comes from
    /// `karuta_nca::Nca::ctr_ranges`. Whatever those ranges say, the NCZ gives back `nca` exactly; if they
    /// are wrong or missing it only does not shrink.
    pub fn write(
        &self,
        nca: &Source,
        encrypted: &[AesCtrRange],
        output: &mut (impl Write + Seek + Send + ?Sized),
        runner: &dyn Runner,
    ) -> Result<()> {
        ensure!(
            Self::suits(nca),
            Unsupported,
            "an NCA of {FRONT:#x} bytes or fewer cannot be an NCZ"
        );
        ensure!((1..=22).contains(&self.level), InvalidInput, "zstd has the levels 1 to 22");
        let sections = sections(encrypted, nca.size())?;
        let count = limits::TABLE_ENTRIES.check(sections.len() as u64)?.to_le_bytes();
        output.write_all(
            &[&nca.read_vec(0, FRONT)?[..], SECTIONS_MAGIC, &count, sections.as_bytes()].concat(),
        )?;
        let plain = toggle_cipher(nca, encrypted).skip(FRONT);
        match self.block_size_log2 {
            Some(log2) => self.write_blocks(&plain, log2, output, runner),
            None => {
                let fresh_start = self.fresh_start.and_then(|it| it.checked_sub(FRONT));
                let reach = if self.is_long { Reach::Long } else { Reach::Usual { fresh_start } };
                karuta_frames::compress_stream(&plain, reach, self.level, output, runner)
            }
        }
    }

    fn write_blocks(
        &self,
        plain: &Source,
        log2: u8,
        output: &mut (impl Write + Seek + Send + ?Sized),
        runner: &dyn Runner,
    ) -> Result<()> {
        ensure!((14..=27).contains(&log2), InvalidInput, "blocks have 2^14 to 2^27 bytes");
        let count = plain.size().div_ceil(1 << log2);
        let header = BlockHeader {
            magic: *BLOCKS_MAGIC,
            version: 2,
            kind: 1,
            reserved: 0,
            block_size_log2: log2,
            block_count: to_u32(count, "the NCA")?.into(),
            plain_size: plain.size().into(),
        };
        output.write_all(header.as_bytes())?;
        let (table_offset, mut sizes) = (output.stream_position()?, Vec::new());
        output.write_all(&vec![0; to_usize(count.saturating_mul(4))])?;
        let compress = |_, block: Result<&[u8]>| {
            let block = block?;
            let packed = karuta_frames::compress(block, self.level, false)?;
            Ok(if packed.len() < block.len() { packed } else { block.to_vec() })
        };
        runner.map_chunks(plain, 1 << log2, &compress, &mut |stored| {
            sizes.extend((stored.len() as u32).to_le_bytes());
            Ok(output.write_all(stored)?)
        })?;
        let end = output.stream_position()?;
        output.seek(SeekFrom::Start(table_offset))?;
        output.write_all(&sizes)?;
        output.seek(SeekFrom::Start(end)).map(drop).map_err(Error::from)
    }
}

/// The records, from the end of the front to that of the NCA without a gap, as nsz's reader needs them.
fn sections(encrypted: &[AesCtrRange], size: u64) -> Result<Vec<Section>> {
    let clear = |range: Range<u64>| Section {
        offset: range.start.into(),
        size: length(&range).into(),
        crypto_type: 1.into(),
        ..FromZeros::new_zeroed()
    };
    let rising = encrypted.iter().flat_map(|it| [it.range().start, it.range().end]).is_sorted();
    ensure!(rising, InvalidInput, "the encrypted ranges overlap");
    let (mut sections, mut end) = (Vec::new(), FRONT);
    for it in encrypted {
        let range = it.range().start.clamp(end, size)..it.range().end.clamp(end, size);
        let (key, counter) = (*it.key().expose(), stored_counter(it).to_be_bytes());
        sections.extend([
            clear(end..range.start),
            Section { crypto_type: 3.into(), key, counter, ..clear(range.clone()) },
        ]);
        end = range.end;
    }
    sections.push(clear(end..size));
    sections.retain(|section| section.size() > 0);
    Ok(sections)
}
