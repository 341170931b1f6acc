use crate::format::{BLOCKS_MAGIC, BlockHeader, FRONT, SECTIONS_MAGIC, Section, toggle_cipher};
use crate::{blocks, solid::Solid};
use karuta_crypto::{AesCtrRange, Key};
use karuta_io::internal::span;
use karuta_io::{Assembler, Result, Source, ensure, limits};
use karuta_layout::internal::Layout;
use karuta_layout::{Describe, Record, Value};

/// An open NCZ.
#[derive(Clone, Debug)]
pub struct Ncz {
    nca: Source,
    section_count: u64,
    blocks: Option<BlockHeader>,
    keys: Vec<Key>,
}

impl Ncz {
    /// Whether `source` has the mark of an NCZ. That needs no key.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(FRONT, SECTIONS_MAGIC)
    }

    /// Reads the tables. Nothing is decompressed yet.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        Self::parse(&source.into()).map_err(|error| error.within("NCZ"))
    }

    fn parse(source: &Source) -> Result<Self> {
        ensure!(Self::detect(source)?, Damaged, "it lacks NCZSECTN at {FRONT:#x}");
        let section_count =
            limits::TABLE_ENTRIES.check(u64::from_le_bytes(source.read_array(FRONT + 8)?))?;
        let table =
            source.skip(FRONT + 16).read_vec(0, section_count.saturating_mul(Section::SIZE))?;
        let (mut ranges, mut end) = (Vec::new(), 0);
        for (index, section) in Section::view_all(&table, 0, section_count)?.iter().enumerate() {
            ensure!(
                section.offset() >= end,
                Damaged,
                "section {index} starts before the one before it ends"
            );
            let range = span(section.offset(), section.size());
            end = range.end;
            if matches!(section.crypto_type(), 3 | 4) && end > FRONT {
                ranges.push(AesCtrRange::new(
                    range,
                    Key::new(section.key),
                    u128::from_be_bytes(section.counter),
                ));
            }
        }

        let packed = source.skip(FRONT + 16).skip(table.len() as u64);
        let blocks =
            packed.holds_at(0, BLOCKS_MAGIC)?.then(|| BlockHeader::read(&packed, 0)).transpose()?;
        let plain = match &blocks {
            Some(header) => Source::new(blocks::open(&packed, header)?),
            None => Source::new(Solid::new(packed, end.saturating_sub(FRONT))?),
        };
        let nca = toggle_cipher(
            &Assembler::new().push(source.slice(0, FRONT)).push(plain).finish(),
            &ranges,
        );
        let mut keys: Vec<_> = ranges.iter().map(|range| range.key().clone()).collect();
        keys.dedup();
        keys.truncate(4);
        Ok(Self { nca, section_count, blocks, keys })
    }

    /// The NCA that it was made from, byte for byte.
    pub fn nca(&self) -> Source {
        self.nca.clone()
    }

    /// The keys of the NCA's sections, which an NCZ carries unwrapped. With them no ticket is needed.
    pub fn content_keys(&self) -> &[Key] {
        &self.keys
    }
}

impl Describe for Ncz {
    fn describe(&self) -> Value {
        let record = Record::new()
            .with("is_solid", self.blocks.is_none())
            .with("nca_size", self.nca.size())
            .with("section_count", self.section_count)
            .with("blocks", &self.blocks);
        Value::Record(record)
    }
}
