//! The two keys of an NCCH, and which bytes each covers. Encrypting and decrypting are the same.

use crate::{Encryption, Header, Region};
use karuta_crypto::{AesCtr, Key, sha256};
use karuta_exefs::Entry;
use karuta_io::internal::{align_up, array, length, span};
use karuta_io::{Assembler, Result, Source, error};
use karuta_keys::{Candidates, Keys};
use std::ops::Range;

/// Each key, or nothing if its bytes are in the clear, or why it cannot be had.
#[derive(Clone, Debug)]
pub(crate) struct Ciphers {
    pub(crate) first: Result<Option<Key>>,
    pub(crate) second: Result<Option<Key>>,
}

impl Ciphers {
    pub(crate) const CLEAR: Self = Self { first: Ok(None), second: Ok(None) };

    /// For a writer, which has nothing to try the keys on.
    pub(crate) fn untried(header: &Header, keys: &Keys) -> Self {
        let Some([first, second]) = candidates(header, keys) else { return Self::CLEAR };
        Self { first: first.map(|it| Some(it.first())), second: second.map(|it| Some(it.first())) }
    }

    pub(crate) fn are_one(&self) -> bool {
        matches!((&self.first, &self.second), (Ok(first), Ok(second)) if first == second)
    }

    /// An ExeFS, with the second key over `second` and the first over the rest. Where the second key is
    /// lacking, only its bytes cannot be read.
    pub(crate) fn toggle_exefs(
        &self,
        header: &Header,
        bytes: &Source,
        second: &[Range<u64>],
    ) -> Result<Source> {
        let under_first = toggle(header, Region::ExeFs, bytes, self.first.clone()?.as_ref());
        if self.are_one() {
            return Ok(under_first);
        }
        let under_second = match &self.second {
            Ok(key) => toggle(header, Region::ExeFs, bytes, key.as_ref()),
            Err(error) => Source::failing(bytes.size(), error.clone()),
        };
        let (mut joined, mut second) = (Assembler::new(), second.to_vec());
        second.sort_by_key(|range| range.start);
        for range in second {
            joined
                .copy_to(range.start, &under_first)
                .place(range.start, &under_second.slice(range.start, length(&range)));
        }
        let joined = joined.copy_to(bytes.size(), &under_first).finish();
        Ok(bytes.layered(move |_, buf, offset| joined.read_exact_at(buf, offset)))
    }
}

/// The menu shows these two before the console can, or may, run the program.
pub(crate) fn is_under_second_key(entry: &Entry) -> bool {
    !matches!(entry.name(), "icon" | "banner")
}

pub(crate) fn extent(entry: &Entry) -> Range<u64> {
    span(entry.offset(), entry.data().size())
}

/// A file with the padding after it.
pub(crate) fn padded_extent(entry: &Entry) -> Range<u64> {
    span(entry.offset(), align_up(entry.data().size(), 0x200))
}

pub(crate) fn toggle(header: &Header, region: Region, bytes: &Source, key: Option<&Key>) -> Source {
    let id = header.partition_id().get();
    let number: u128 = match region {
        Region::ExHeader => 1,
        Region::ExeFs => 2,
        Region::RomFs => 3,
        Region::Logo | Region::Plain => return bytes.clone(),
    };
    let counter = match header.version() {
        1 => {
            u128::from(id.swap_bytes()) << 64
                | u128::from(header.range(region).map_or(0, |it| it.start as u32))
        }
        _ => u128::from(id) << 64 | number << 56,
    };
    key.map_or_else(|| bytes.clone(), |key| AesCtr::new(key).applying(bytes, counter, 0))
}

pub(crate) fn seed_check(header: &Header, seed: &Key) -> [u8; 4] {
    array(&sha256(&[&seed.expose()[..], &header.program_id().get().to_le_bytes()].concat()))
}

/// What the flags say that the first and the second key are.
pub(crate) fn candidates(header: &Header, keys: &Keys) -> Option<[Result<Candidates>; 2]> {
    let y = Key::new(array(header.signature()));
    let (method, second_y) = match header.encryption() {
        Encryption::None => return None,
        Encryption::FixedKey => {
            let is_system = header.program_id().get() >> 36 & 1 == 1;
            let key = if is_system {
                keys.fixed_system_key()
            } else {
                Ok(Candidates::new(Key::new([0; 16]), "the fixed key of zeros"))
            };
            return Some([key.clone(), key]);
        }
        Encryption::Secure(method) => (method, Ok(y.clone())),
        Encryption::Seeded(method) => (method, seeded(header, keys, &y)),
    };
    let slot = method
        .slot()
        .ok_or_else(|| error!(Damaged, "there is no crypto method {:#04x}", u8::from(method)));
    Some([keys.slot_key(0x2C, &y), slot.and_then(|slot| keys.slot_key(slot, &second_y?))])
}

fn seeded(header: &Header, keys: &Keys, y: &Key) -> Result<Key> {
    let seeds = keys.seed(header.program_id())?;
    let seed = seeds.find(|seed| Ok(seed_check(header, seed) == header.seed_check))?;
    let seed = seed.ok_or_else(|| keys.wrong(&seeds, "it fails the check value in the header"))?;
    Ok(Key::new(array(&sha256(&[&y.expose()[..], seed.expose()].concat()))))
}
