use crate::format::{Footer, Header, METADATA_VERSION, ORDINARY_ITEM, SEEKABLE, SKIPPABLE_FRAME};
use karuta_frames::{Frames, Table};
use karuta_io::internal::{array, decode_name, part};
use karuta_io::{Result, Runner, Source, ensure, error, limits};
use karuta_layout::internal::{Layout, read_metadata};
use karuta_layout::{Describe, Record, Value};
use std::sync::Arc;

/// An open Z3DS.
#[derive(Clone, Debug)]
pub struct Z3ds {
    header: Header,
    items: Vec<(String, Vec<u8>)>,
    frames: Arc<Frames>,
}

impl Z3ds {
    /// Whether `source` starts as a Z3DS does.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(0, b"Z3DS")
    }

    /// Reads the header, the metadata and the seek table.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let file = source.into();
        ensure!(Self::detect(&file)?, UnknownFormat, "it is not a Z3DS");
        let header = Header::read(&file, 0).map_err(|error| error.within("the Z3DS's header"))?;
        ensure!(
            header.version() == 1,
            UnknownFormat,
            "it is a Z3DS of the unknown version {}",
            header.version()
        );
        let [header_size, metadata_size] =
            [header.header_size().into(), header.metadata_size().into()];
        let stream =
            file.slice(u64::saturating_add(header_size, metadata_size), header.stream_size());
        stream.ensure_whole()?;

        let table = seek_table(&stream).map_err(|error| error.within("the seek table"))?;
        let (stated, listed) = (header.plain_size(), table.plain_size());
        ensure!(
            stated == listed,
            Damaged,
            "its header states {stated} bytes, but its seek table lists {listed}"
        );
        let items = items(&read_metadata(&file.slice(header_size, metadata_size))?);
        Ok(Self {
            header,
            items,
            frames: Arc::new(Frames::new(stream, table, "the Z3DS's frame", false)?),
        })
    }

    /// The header.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The value of an item of the metadata, such as `compressor`.
    pub fn item(&self, name: &str) -> Option<&[u8]> {
        self.items.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_slice())
    }

    /// The file that it holds.
    pub fn data(&self) -> Source {
        Source::new(self.frames.clone())
    }

    /// Unpacks each frame that no read of the [data](Self::data) has needed so far, to see that it is sound.
    pub fn check_unread(&self, runner: &dyn Runner) -> Result<()> {
        self.frames.check_unread(runner)
    }
}

fn seek_table(stream: &Source) -> Result<Table> {
    const HAS_CHECKSUMS: u8 = 0x80;
    const HEAD_SIZE: u64 = 8;
    let footer = Footer::read(stream, stream.size().saturating_sub(Footer::SIZE))?;
    ensure!(
        footer.magic() == SEEKABLE && footer.flags & 0x7C == 0,
        Damaged,
        "it is not at the end of the stream"
    );
    let row_size: u64 = if footer.flags & HAS_CHECKSUMS != 0 { 12 } else { 8 };
    let rows_size = limits::TABLE_BYTES.check(footer.frame_count().saturating_mul(row_size))?;
    let size = rows_size.saturating_add(Footer::SIZE);
    let start = stream.size().checked_sub(size.saturating_add(HEAD_SIZE));
    let start =
        start.ok_or_else(|| error!(Damaged, "it claims {} frames", footer.frame_count()))?;
    let head = [SKIPPABLE_FRAME.to_le_bytes(), (size as u32).to_le_bytes()].concat();
    ensure!(stream.holds_at(start, &head)?, Damaged, "it does not start where its end says");

    let mut table = Table::default();
    for row in
        stream.read_vec(start.saturating_add(HEAD_SIZE), rows_size)?.chunks(row_size as usize)
    {
        let [stored, plain] =
            [0, 4].map(|offset| u32::from_le_bytes(array(part(row, offset, 4))).into());
        table.push(stored, limits::Z3DS_FRAME_BYTES.check(plain)?);
    }
    ensure!(
        table.stored_size() == start,
        Damaged,
        "its frames add up to {} bytes, not {start}",
        table.stored_size()
    );
    Ok(table)
}

/// No file depends on the metadata, so what is odd in it only ends the list.
fn items(metadata: &[u8]) -> Vec<(String, Vec<u8>)> {
    const MOST: usize = 256;
    let (mut items, mut rest) =
        (Vec::new(), metadata.strip_prefix(&[METADATA_VERSION]).unwrap_or_default());
    while let [kind @ 1..=u8::MAX, name_size, low, high, after @ ..] = rest
        && let Some((name, after)) = after.split_at_checked((*name_size).into())
        && let Some((value, after)) =
            after.split_at_checked(u16::from_le_bytes([*low, *high]).into())
    {
        if *kind == ORDINARY_ITEM && items.len() < MOST {
            items.push((decode_name(name), value.to_vec()));
        }
        rest = after;
    }
    items
}

impl Describe for Z3ds {
    fn describe(&self) -> Value {
        let text = |name| self.item(name).map(decode_name);
        let record = Record::new()
            .with_all(&self.header)
            .with("compressor", text("compressor"))
            .with("date", text("date"));
        Value::Record(
            record.with("items", Value::from_iter(self.items.iter().map(|(name, _)| name))),
        )
    }
}
