use alloc::{string::String, vec::Vec};
use karuta_crypto::{Digest, HashAlgorithm};
use karuta_hashtree::checked_whole;
use karuta_io::internal::{attempt, until_nul};
use karuta_io::{Result, Source};
use karuta_layout::internal::{Layout, U32};
use karuta_layout::{Describe, Record, Value};

karuta_layout::layout! {
    pub(crate) struct Header: 0x200 {
        0x00 rows: [Row; 10],
        0xA0 reserved: [u8; 0x20],
        // In the opposite order.
        0xC0 hashes: [Digest; 10],
    }

    pub(crate) struct Row: 0x10 {
        0x0 name: [u8; 8] => String,
        0x8 offset: U32 => u64,
        0xC size: U32 => u64,
    }
}

impl Header {
    fn used(&self) -> impl Iterator<Item = (&Row, &Digest)> {
        self.rows
            .iter()
            .zip(self.hashes.iter().rev())
            .filter(|(row, _)| !until_nul(&row.name).is_empty())
    }
}

/// A file of an ExeFS.
#[derive(Clone, Debug)]
pub struct Entry {
    name: String,
    pub(crate) raw_name: [u8; 8],
    offset: u64,
    hash: Digest,
    data: Source,
}

impl Entry {
    /// Its name, such as `.code` or `icon`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it starts in the ExeFS.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The SHA-256 that its bytes should have.
    pub fn hash(&self) -> &Digest {
        &self.hash
    }

    /// Its bytes, as stored.
    pub fn data(&self) -> Source {
        self.data.clone()
    }
}

/// An open ExeFS.
#[derive(Clone, Debug)]
pub struct ExeFs {
    entries: Vec<Entry>,
}

impl ExeFs {
    /// Whether `source` looks like an ExeFS, which has no magic number: printable names, and aligned
    /// files that follow each other from the start.
    pub fn detect(source: &Source) -> Result<bool> {
        let Some(header) = attempt(Header::read(source, 0))? else { return Ok(false) };
        let mut end = 0;
        let is_orderly = header.used().enumerate().all(|(index, (row, _))| {
            let follows = if index == 0 { row.offset() == 0 } else { row.offset() >= end };
            end = row.offset().saturating_add(row.size());
            follows
                && row.offset() % 0x200 == 0
                && until_nul(&row.name).iter().all(|it| (b' '..=b'~').contains(it))
        });
        let has_hashes = header.used().any(|(_, hash)| *hash != [0; 32]);
        Ok(is_orderly && has_hashes && header.reserved == [0; 0x20])
    }

    /// Reads the header. The first read of a file checks all of it.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let mut exefs = Self::open_unchecked(source)?;
        for entry in &mut exefs.entries {
            entry.data =
                checked_whole(&entry.data, HashAlgorithm::Sha256, entry.hash, "this ExeFS file");
        }
        Ok(exefs)
    }

    /// Reads the header, and checks no hash.
    pub fn open_unchecked(source: impl Into<Source>) -> Result<Self> {
        let source = source.into();
        let header = Header::read(&source, 0).map_err(|error| error.within("ExeFS"))?;
        let entry = |(row, &hash): (&Row, &Digest)| {
            let offset = row.offset().saturating_add(Header::SIZE);
            Entry {
                name: row.name(),
                raw_name: row.name,
                offset,
                hash,
                data: source.slice(offset, row.size()),
            }
        };
        Ok(Self { entries: header.used().map(entry).collect() })
    }

    /// The files, in the header's order.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The first file of that name.
    pub fn entry(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.name == name)
    }
}

impl Describe for ExeFs {
    fn describe(&self) -> Value {
        let entry = |it: &Entry| {
            Record::new()
                .with("name", &it.name)
                .with("offset", it.offset)
                .with("size", it.data.size())
                .with("hash", it.hash)
        };
        Value::Record(
            Record::new().with("entries", Value::from_iter(self.entries.iter().map(entry))),
        )
    }
}
