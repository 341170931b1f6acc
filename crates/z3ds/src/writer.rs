use crate::format::{
    Footer, Header, Kind, METADATA_VERSION, ORDINARY_ITEM, SEEKABLE, SKIPPABLE_FRAME,
};
use karuta_io::internal::to_u32;
use karuta_io::{Result, Runner, Source, bail, ensure};
use karuta_layout::internal::{IntoBytes, Layout};
use std::io::{Seek, SeekFrom, Write};

/// Writes a Z3DS. The same input always gives the same bytes.
#[derive(Clone, Debug)]
pub struct Z3dsWriter {
    kind: Kind,
    level: i32,
    frame_size_log2: u8,
    items: Vec<(String, Vec<u8>)>,
}

impl Z3dsWriter {
    /// At level 18, in frames of 256 KiB, which Azahar reads quickly at any place.
    pub fn new(kind: Kind) -> Self {
        Self { kind, level: 18, frame_size_log2: 18, items: Vec::new() }
    }

    /// The zstd level, from 1 to 22.
    pub fn level(&mut self, level: i32) -> &mut Self {
        self.level = level;
        self
    }

    /// Frames of 2^`log2` bytes, from 14 to 27.
    pub fn frame_size_log2(&mut self, log2: u8) -> &mut Self {
        self.frame_size_log2 = log2;
        self
    }

    /// Adds an item to the metadata, such as `smdh`.
    pub fn item(&mut self, name: &str, value: &[u8]) -> &mut Self {
        self.items.push((name.into(), value.into()));
        self
    }

    /// Writes `plain` from where `output` stands. Each frame gets a checksum.
    pub fn write(
        &self,
        plain: &Source,
        output: &mut (impl Write + Seek + Send + ?Sized),
        runner: &dyn Runner,
    ) -> Result<()> {
        ensure!((1..=22).contains(&self.level), InvalidInput, "zstd has the levels 1 to 22");
        ensure!(
            (14..=27).contains(&self.frame_size_log2),
            InvalidInput,
            "frames have 2^14 to 2^27 bytes"
        );
        plain.ensure_whole()?;
        let frame_size = 1u64 << self.frame_size_log2;
        let (start, metadata) = (output.stream_position()?, self.metadata(frame_size)?);
        output.write_all(&[&[0; Header::SIZE as usize][..], &metadata].concat())?;

        let (stream_start, mut rows, mut left) =
            (output.stream_position()?, Vec::new(), plain.size());
        let compress = |_, frame: Result<&[u8]>| karuta_frames::compress(frame?, self.level, true);
        runner.map_chunks(plain, frame_size, &compress, &mut |stored| {
            rows.extend(
                [stored.len() as u32, left.min(frame_size) as u32]
                    .into_iter()
                    .flat_map(u32::to_le_bytes),
            );
            left = left.saturating_sub(frame_size);
            Ok(output.write_all(stored)?)
        })?;
        let footer = Footer {
            frame_count: to_u32(rows.len() as u64 / 8, "the image")?.into(),
            flags: 0,
            magic: SEEKABLE.into(),
        };
        let table_size = to_u32((rows.len() as u64).saturating_add(Footer::SIZE), "the image")?;
        output.write_all(
            &[
                &SKIPPABLE_FRAME.to_le_bytes()[..],
                &table_size.to_le_bytes(),
                &rows,
                footer.as_bytes(),
            ]
            .concat(),
        )?;

        let end = output.stream_position()?;
        let header = Header {
            magic: *b"Z3DS",
            inner_magic: self.kind.magic(),
            version: 1,
            reserved: 0,
            header_size: (Header::SIZE as u16).into(),
            metadata_size: to_u32(metadata.len() as u64, "the metadata")?.into(),
            stream_size: end.saturating_sub(stream_start).into(),
            plain_size: plain.size().into(),
        };
        output.seek(SeekFrom::Start(start))?;
        output.write_all(header.as_bytes())?;
        output.seek(SeekFrom::Start(end))?;
        Ok(())
    }

    fn metadata(&self, frame_size: u64) -> Result<Vec<u8>> {
        let own = [
            ("compressor".into(), b"karuta".to_vec()),
            ("maxframesize".into(), frame_size.to_string().into_bytes()),
        ];
        let mut metadata = vec![METADATA_VERSION];
        for (name, value) in own.iter().chain(&self.items) {
            let (Ok(name_size), Ok(value_size)) =
                (u8::try_from(name.len()), u16::try_from(value.len()))
            else {
                bail!(InvalidInput, "the item {name:?} is too large for a Z3DS");
            };
            metadata.extend(
                [
                    &[ORDINARY_ITEM, name_size][..],
                    &value_size.to_le_bytes(),
                    name.as_bytes(),
                    value,
                ]
                .concat(),
            );
        }
        // Four zeros end the list.
        metadata.resize(metadata.len().saturating_add(4).next_multiple_of(16), 0);
        Ok(metadata)
    }
}
