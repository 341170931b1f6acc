//! What `MOD0` leads to: the dynamic section, and from there the symbols.

use crate::fields::{Width, number_at};
use alloc::vec::Vec;
use core::ops::Range;
use karuta_io::internal::{span, to_usize};
use karuta_io::{Result, Source, limits};

const END: u64 = 0;
const HASH: u64 = 4;
const STRINGS: u64 = 5;
const SYMBOLS: u64 = 6;
const STRINGS_SIZE: u64 = 10;
const GNU_HASH: u64 = 0x6FFF_FEF5;

pub(crate) struct Module {
    pub(crate) width: Width,
    pub(crate) dynamic: Range<u64>,
    pub(crate) eh_frame_header: Option<Range<u64>>,
    pub(crate) symbols: Option<Symbols>,
}

pub(crate) struct Symbols {
    pub(crate) table: Vec<u8>,
    pub(crate) names: Vec<u8>,
}

/// Why no more can be found.
enum Stop {
    /// An offset or a count leads outside. That is no damage, since nothing says that there is a `MOD0`.
    Unsound,
    Unreadable(karuta_io::Error),
}

type Found<T> = Result<T, Stop>;

fn if_sound<T>(found: Found<T>) -> Result<Option<T>> {
    match found {
        Ok(found) => Ok(Some(found)),
        Err(Stop::Unsound) => Ok(None),
        Err(Stop::Unreadable(error)) => Err(error),
    }
}

struct Memory<'a>(&'a Source);

impl Memory<'_> {
    fn bytes(&self, offset: u64, size: u64) -> Found<Vec<u8>> {
        if offset.saturating_add(size) > self.0.size() {
            return Err(Stop::Unsound);
        }
        self.0.read_vec(offset, size).map_err(Stop::Unreadable)
    }

    /// The one with this index, of those from `offset` on.
    fn u32(&self, offset: u64, index: u64) -> Found<u64> {
        Ok(number_at(&self.bytes(offset.saturating_add(index.saturating_mul(4)), 4)?, 0, 4))
    }
}

impl Module {
    /// Nothing without a sound `MOD0`.
    pub(crate) fn find(memory: &Source, width: Option<Width>) -> Result<Option<Self>> {
        let memory = Memory(memory);
        let Some((mut module, entries)) = if_sound(Self::read(&memory, width))? else {
            return Ok(None);
        };
        module.symbols = if_sound(Symbols::read(&memory, &entries, module.width))?;
        Ok(Some(module))
    }

    /// With the tag and the value of each entry of the dynamic section.
    fn read(memory: &Memory<'_>, width: Option<Width>) -> Found<(Self, Vec<(u64, u64)>)> {
        let magic_at = memory.u32(0, 1)?;
        if memory.bytes(magic_at, 4)? != b"MOD0" {
            return Err(Stop::Unsound);
        }
        let field = |index| {
            let distance = memory.u32(magic_at, index)? as i32;
            magic_at.checked_add_signed(distance.into()).ok_or(Stop::Unsound)
        };
        let start = field(1)?;
        // A tag of 64 bits has zeros where one of 32 has its value.
        let guess = if memory.u32(start, 1)? == 0 { Width::Bits64 } else { Width::Bits32 };
        let width = width.unwrap_or(guess);

        let (mut dynamic, mut entries) = (span(start, 0), Vec::new());
        while entries.last().is_none_or(|&(tag, _)| tag != END) {
            limits::SYMBOLS.check(entries.len() as u64).map_err(|_| Stop::Unsound)?;
            let entry = memory.bytes(dynamic.end, width.dynamic_entry_size())?;
            entries.push((width.word_at(&entry, 0), width.word_at(&entry, width.word_size())));
            dynamic.end = dynamic.end.saturating_add(width.dynamic_entry_size());
        }
        let eh_frame_header = field(4).ok().zip(field(5).ok()).map(|(start, end)| start..end);
        Ok((Self { width, dynamic, eh_frame_header, symbols: None }, entries))
    }
}

impl Symbols {
    fn read(memory: &Memory<'_>, entries: &[(u64, u64)], width: Width) -> Found<Self> {
        let value = |wanted: u64| {
            let entry = entries.iter().find(|&&(tag, _)| tag == wanted);
            entry.map(|&(_, value)| value).ok_or(Stop::Unsound)
        };
        // No tag counts the symbols.
        let count = match value(HASH) {
            Ok(table) => memory.u32(table, 1)?,
            Err(_) => count_by_gnu_hash(memory, value(GNU_HASH)?, width)?,
        };
        if count == 0 || limits::SYMBOLS.check(count).is_err() {
            return Err(Stop::Unsound);
        }
        Ok(Self {
            table: memory.bytes(value(SYMBOLS)?, count.saturating_mul(width.symbol_size()))?,
            names: memory.bytes(value(STRINGS)?, value(STRINGS_SIZE)?)?,
        })
    }
}

/// The chain of the highest bucket ends with the last symbol.
fn count_by_gnu_hash(memory: &Memory<'_>, table: u64, width: Width) -> Found<u64> {
    const HEADER_SIZE: u64 = 16;
    let (bucket_count, first_hashed) = (memory.u32(table, 0)?, memory.u32(table, 1)?);
    let filter_size = memory.u32(table, 2)?.saturating_mul(width.word_size());
    let buckets_at = table.saturating_add(HEADER_SIZE).saturating_add(filter_size);
    let buckets = memory.bytes(buckets_at, bucket_count.saturating_mul(4))?;
    let highest = buckets.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).max();
    let Some(first_link) = u64::from(highest.unwrap_or(0)).checked_sub(first_hashed) else {
        return Ok(first_hashed);
    };
    let chains_at = buckets_at.saturating_add(buckets.len() as u64);
    for link in (first_link..).take(to_usize(limits::SYMBOLS.max())) {
        if memory.u32(chains_at, link)? & 1 == 1 {
            return Ok(first_hashed.saturating_add(link).saturating_add(1));
        }
    }
    Err(Stop::Unsound)
}
