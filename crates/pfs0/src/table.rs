use alloc::{format, string::String, vec::Vec};
use karuta_io::internal::{decode_name, part, until_nul};
use karuta_io::{Result, Source, ensure, limits};
use karuta_layout::internal::{Layout, U32, U64};

karuta_layout::layout! {
    pub(crate) struct Header: 0x10 {
        0x0 magic: [u8; 4],
        0x4 entry_count: U32 => u64,
        0x8 string_table_size: U32 => u64,
        0xC reserved: U32,
    }

    /// How a row starts, in both formats.
    pub struct Place: 0x14 {
        /// Where the file starts, from the end of the names.
        0x00 offset: U64 => u64,
        /// How long it is.
        0x08 size: U64 => u64,
        /// Where its name starts among the names.
        0x10 string_offset: U32 => u64,
    }
}

/// One row of the table, and with it the format.
pub trait Row: Layout {
    /// The format's magic number and name.
    const MAGIC: &'static str;
    /// What a fresh header is aligned to.
    const HEADER_ALIGNMENT: u64;
    /// What each file is aligned to.
    const FILE_ALIGNMENT: u64;

    /// Where the file and its name lie.
    fn place(&self) -> &Place;
    /// Where the file and its name lie.
    fn place_mut(&mut self) -> &mut Place;
}

/// A file of a PFS0 or HFS0.
#[derive(Clone, Debug)]
pub struct Entry {
    name: String,
    offset: u64,
    data: Source,
}

impl Entry {
    /// Its name. A byte that is not UTF-8 shows as `%XX`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it starts in the container.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Its bytes, not all of which are present if the container is cut short.
    pub fn data(&self) -> Source {
        self.data.clone()
    }

    pub(crate) fn locate_in(&mut self, folder: &str) {
        let location = format!("{folder}/{}", self.name);
        self.data = self.data.located(move || location.clone());
    }
}

/// The header, rows and names of either format.
#[derive(Clone, Debug)]
pub struct Table<R> {
    pub(crate) source: Source,
    pub(crate) header: Header,
    pub(crate) names: Vec<u8>,
    pub(crate) rows: Vec<R>,
    pub(crate) entries: Vec<Entry>,
    by_name: Vec<usize>,
}

impl Header {
    fn names_offset<R: Row>(&self) -> u64 {
        self.entry_count().saturating_mul(R::SIZE).saturating_add(Self::SIZE)
    }

    pub(crate) fn data_offset<R: Row>(&self) -> u64 {
        self.names_offset::<R>().saturating_add(self.string_table_size())
    }
}

/// The size of header, rows and names, if `source` starts with this format.
pub fn header_size<R: Row>(source: &Source) -> Result<Option<u64>> {
    if source.present() < Header::SIZE || !source.holds_at(0, R::MAGIC.as_bytes())? {
        return Ok(None);
    }
    Ok(Some(Header::read(source, 0)?.data_offset::<R>()))
}

impl<R: Row> Table<R> {
    /// Reads the table. `check` may put a layer over each file.
    pub fn open(source: Source, check: impl Fn(&R, Source) -> Source) -> Result<Self> {
        Self::parse(source, check).map_err(|error| error.within(R::MAGIC))
    }

    fn parse(source: Source, check: impl Fn(&R, Source) -> Source) -> Result<Self> {
        let header = Header::read(&source, 0)?;
        ensure!(header.magic == R::MAGIC.as_bytes(), Damaged, "its magic number is wrong");
        let count = limits::TABLE_ENTRIES.check(header.entry_count())?;
        let names_size = limits::TABLE_BYTES.check(header.string_table_size())?;
        let rows = source.read_vec(Header::SIZE, count.saturating_mul(R::SIZE))?;
        let rows = R::view_all(&rows, 0, count)?.to_vec();
        let names = source.read_vec(header.names_offset::<R>(), names_size)?;

        let mut name_budget = names_size.saturating_mul(limits::ENTRY_REUSE.max());
        let mut entries = Vec::with_capacity(rows.len());
        for (index, row) in rows.iter().enumerate() {
            let place = row.place();
            ensure!(
                place.string_offset() < names_size,
                Damaged,
                "the name of entry {index} lies outside the table"
            );
            let name = raw_name(&names, place);
            let length = limits::NAME_BYTES.check(name.len() as u64)?;
            ensure!(length <= name_budget, Damaged, "the names of the entries overlap");
            name_budget = name_budget.saturating_sub(length);
            let offset = header.data_offset::<R>().saturating_add(place.offset());
            let data = check(row, source.slice(offset, place.size()));
            entries.push(Entry { name: decode_name(name), offset, data });
        }
        let mut by_name: Vec<_> = (0..entries.len()).collect();
        by_name.sort_by_key(|&index| entries.get(index).map(Entry::name));
        Ok(Self { source, header, names, rows, entries, by_name })
    }

    /// The files, in the table's order.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The row of each file.
    pub fn rows(&self) -> &[R] {
        &self.rows
    }

    /// The size of header, rows and names.
    pub fn header_size(&self) -> u64 {
        self.header.data_offset::<R>()
    }

    /// The first file of that name.
    pub fn entry(&self, name: &str) -> Option<&Entry> {
        let name_at = |index: usize| self.entries.get(index).map(Entry::name);
        let first = self.by_name.partition_point(|&index| name_at(index) < Some(name));
        self.entries.get(*self.by_name.get(first)?).filter(|entry| entry.name == name)
    }
}

pub(crate) fn raw_name<'a>(names: &'a [u8], place: &Place) -> &'a [u8] {
    until_nul(part(names, place.string_offset(), limits::NAME_BYTES.max().saturating_add(1)))
}
