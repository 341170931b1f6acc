use crate::format::{BLOCKS_MAGIC, BlockHeader, FRONT, SECTIONS_MAGIC, Section, toggle_cipher};
use crate::{blocks, solid};
use karuta_crypto::{AesCtrRange, Key};
use karuta_frames::Tail;
use karuta_io::internal::span;
use karuta_io::{Assembler, Result, Source, Spill, ensure, limits};
use karuta_layout::internal::Layout;
use karuta_layout::{Describe, Record, Value};
use std::sync::Arc;

/// An open NCZ.
#[derive(Clone, Debug)]
pub struct Ncz {
    nca: Source,
    section_count: u64,
    blocks: Option<BlockHeader>,
    keys: Vec<Key>,
    /// What follows the table of sections.
    packed: Source,
    encrypted: Arc<[AesCtrRange]>,
}

impl Ncz {
    /// Whether `source` has the mark of an NCZ. That needs no key.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(FRONT, SECTIONS_MAGIC)
    }

    /// Reads the tables. Nothing is decompressed yet. A solid one is copied to the temporary folder
    /// [when that is needed](Spill::when_needed).
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        Self::open_with(source, &Spill::default())
    }

    /// Like [`open`](Self::open), but `spill` says whether, when and where a solid one is copied.
    pub fn open_with(source: impl Into<Source>, spill: &Spill) -> Result<Self> {
        Self::parse(&source.into(), spill).map_err(|error| error.within("NCZ"))
    }

    fn parse(source: &Source, spill: &Spill) -> Result<Self> {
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
            None => solid::open(packed.clone(), end.saturating_sub(FRONT), spill.clone())?,
        };
        let nca = toggle_cipher(
            &Assembler::new().push(source.slice(0, FRONT)).push(plain).finish(),
            &ranges,
        );
        let mut keys: Vec<_> = ranges.iter().map(|range| range.key().clone()).collect();
        keys.dedup();
        keys.truncate(4);
        Ok(Self { nca, section_count, blocks, keys, packed, encrypted: ranges.into() })
    }

    /// The NCA that it was made from, byte for byte.
    pub fn nca(&self) -> Source {
        self.nca.clone()
    }

    /// Whether it is one stream, and not blocks.
    #[doc(hidden)]
    pub fn is_solid(&self) -> bool {
        self.blocks.is_none()
    }

    /// The NCA, but with a guess for its bytes from `offset` on, to be believed only as far as a hash
    /// holds. Each takes a longer run-up than the last, and all read a small part of a solid stream.
    #[doc(hidden)]
    pub fn guesses_from(&self, offset: u64) -> impl Iterator<Item = Result<Source>> {
        const SHORTEST_RUN_UP: u64 = 2 << 20;
        let (wanted, packed_size) = (self.nca.size().saturating_sub(offset), self.packed.size());
        // A guess reads its part of the stream twice. The first is likeliest to pay, and may cost most.
        let (most_for_first, most_for_others) = (packed_size / 4, packed_size / 16);

        let mut starts = Vec::new();
        let (mut run_up, mut most) = (SHORTEST_RUN_UP, most_for_first);
        // However little they have shrunk, the wanted bytes lie within as many of the stream.
        while self.is_solid() && wanted.saturating_add(run_up) <= most {
            starts.push(packed_size.saturating_sub(wanted).saturating_sub(run_up));
            (run_up, most) = (run_up.saturating_mul(4), most_for_others);
        }
        starts.into_iter().filter_map(move |start| self.guess(offset, start).transpose())
    }

    /// `start` is an offset in the compressed stream.
    fn guess(&self, offset: u64, start: u64) -> Result<Option<Source>> {
        let wanted = self.nca.size().saturating_sub(offset);
        let Some(tail) = Tail::guess(&self.packed, start, self.nca.size())? else {
            return Ok(None);
        };
        let Some(unwanted) = tail.size.checked_sub(wanted) else { return Ok(None) };
        let guess = solid::open(tail.frame, tail.size, Spill::never())?.skip(unwanted);
        let in_place = Assembler::new().pad_to(offset).push(guess).finish();
        let encrypted = toggle_cipher(&in_place, &self.encrypted).skip(offset);
        Ok(Some(self.nca.overlaid(offset, encrypted)))
    }

    /// The keys of the NCA's sections, which an NCZ carries unwrapped. With them no ticket is needed.
    pub fn content_keys(&self) -> &[Key] {
        &self.keys
    }
}

impl Describe for Ncz {
    fn describe(&self) -> Value {
        let record = Record::new()
            .with("is_solid", self.is_solid())
            .with("nca_size", self.nca.size())
            .with("section_count", self.section_count)
            .with("blocks", &self.blocks);
        Value::Record(record)
    }
}
