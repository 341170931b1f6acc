use core::ops::Range;
use karuta_crypto::{Digest, HashAlgorithm};
use karuta_hashtree::checked_whole;
use karuta_io::internal::span;
use karuta_io::{Result, Source, error};
use karuta_layout::internal::{U32, U64};
use karuta_layout::{Describe, Value};
use karuta_pfs0::Entry;
use karuta_pfs0::internal::{Place, Row, Table};

karuta_layout::layout! {
    pub(crate) struct Hfs0Row: 0x40 {
        0x00 place: Place,
        0x14 hashed_size: U32 => u64,
        0x18 hashed_offset: U64 => u64,
        0x20 hash: Digest => &Digest,
    }
}

impl Row for Hfs0Row {
    const MAGIC: &'static str = "HFS0";
    const HEADER_ALIGNMENT: u64 = 0x200;
    const FILE_ALIGNMENT: u64 = 0x200;

    fn place(&self) -> &Place {
        &self.place
    }

    fn place_mut(&mut self) -> &mut Place {
        &mut self.place
    }
}

impl Hfs0Row {
    fn hashed_range(&self) -> Range<u64> {
        span(self.hashed_offset(), self.hashed_size())
    }

    fn check(&self, data: Source) -> Source {
        let hashed = self.hashed_range();
        if self.hashed_size() == 0 {
            return data;
        }
        if hashed.end > data.size() {
            return Source::failing(
                data.size(),
                error!(Damaged, "the hashed part of this HFS0 entry passes its end"),
            );
        }
        let region = data.slice(hashed.start, self.hashed_size());
        let region = checked_whole(
            &region,
            HashAlgorithm::Sha256,
            self.hash,
            "the hashed part of this HFS0 entry",
        );
        data.layered(move |below, buf, offset| {
            if offset < hashed.end && hashed.start < span(offset, buf.len() as u64).end {
                region.read_array::<1>(0)?;
            }
            below.read_exact_at(buf, offset)
        })
    }
}

/// An open HFS0.
#[derive(Clone, Debug)]
pub struct Hfs0(pub(crate) Table<Hfs0Row>);

impl Hfs0 {
    /// Whether `source` starts as an HFS0 does.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(0, Hfs0Row::MAGIC.as_bytes())
    }

    /// Reads the table. Reading the hashed part of a file checks it.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let source = source.into();
        let unchecked = Self::open_unchecked(&source)?;
        if !unchecked.has_hashes() {
            return Ok(unchecked);
        }
        Table::open(source, Hfs0Row::check).map(Self)
    }

    /// Reads the table, and checks no hash.
    pub fn open_unchecked(source: impl Into<Source>) -> Result<Self> {
        Table::open(source.into(), |_, data| data).map(Self)
    }

    /// The files, in the table's order.
    pub fn entries(&self) -> &[Entry] {
        self.0.entries()
    }

    /// The first file of that name.
    pub fn entry(&self, name: &str) -> Option<&Entry> {
        self.0.entry(name)
    }

    /// For each of the [entries](Self::entries), the part of it that its hash covers. It may be empty.
    pub fn hashed_ranges(&self) -> impl Iterator<Item = Range<u64>> {
        let has_hashes = self.has_hashes();
        self.0.rows().iter().map(move |row| if has_hashes { row.hashed_range() } else { 0..0 })
    }

    /// Whether any entry has a hash. None does in what nsz writes, although some of its versions state a size.
    pub fn has_hashes(&self) -> bool {
        self.0.rows().iter().any(|row| row.hash != [0; 32])
    }

    /// The size of all that comes before the files, which is what a card hashes.
    pub fn header_size(&self) -> u64 {
        self.0.header_size()
    }
}

impl Describe for Hfs0 {
    fn describe(&self) -> Value {
        self.0.describe_with(Hfs0Row::describe)
    }
}
