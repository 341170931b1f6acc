use alloc::{string::String, vec::Vec};
use core::ops::RangeInclusive;
use karuta_io::internal::{array, decode_name, part, until_nul, utf16_units};
use karuta_io::{Result, Source, error, limits};
use zerocopy::{ByteOrder, FromBytes, Immutable, IntoBytes, KnownLayout, U16, U32, U64, Unaligned};

/// A structure declared with `layout!`.
pub trait Layout: Clone + FromBytes + Immutable + IntoBytes + KnownLayout + Unaligned {
    const SIZE: u64 = size_of::<Self>() as u64;

    fn read(source: &Source, offset: u64) -> Result<Self> {
        let mut value = Self::new_zeroed();
        source.read_exact_at(value.as_mut_bytes(), offset)?;
        Ok(value)
    }

    /// Views `count` of them in place.
    fn view_all(bytes: &[u8], offset: u64, count: u64) -> Result<&[Self]> {
        let size = count.saturating_mul(Self::SIZE);
        Some(part(bytes, offset, size))
            .filter(|found| found.len() as u64 == size)
            .and_then(|found| <[Self]>::ref_from_bytes(found).ok())
            .ok_or_else(|| cut_short(bytes, offset, size))
    }

    fn view(bytes: &[u8], offset: u64) -> Result<&Self> {
        Self::ref_from_bytes(part(bytes, offset, Self::SIZE))
            .map_err(|_| cut_short(bytes, offset, Self::SIZE))
    }

    fn to_source(&self) -> Source {
        Source::new(self.as_bytes().to_vec())
    }
}

fn cut_short(bytes: &[u8], offset: u64, size: u64) -> karuta_io::Error {
    error!(Damaged, "{size:#x} bytes at {offset:#x} pass its end, {:#x}", bytes.len())
}

/// Reads a file that is parsed in memory.
pub fn read_metadata(source: &Source) -> Result<Vec<u8>> {
    source.read_vec(0, limits::METADATA_BYTES.check(source.size())?)
}

/// Turns a stored field into what its accessor returns.
pub trait Decode<'a, Raw> {
    fn decode(raw: &'a Raw) -> Self;
}

macro_rules! decode {
    ($([$($generics:tt)*] $raw:ty => $view:ty, |$it:ident| $value:expr;)*) => {$(
        impl<'a, $($generics)*> Decode<'a, $raw> for $view {
            fn decode($it: &'a $raw) -> Self {
                $value
            }
        }
    )*};
}

decode! {
    [T] T => &'a T, |it| it;
    [] u8 => u8, |it| *it;
    [] u8 => bool, |it| *it != 0;
    [O: ByteOrder] U16<O> => u16, |it| it.get();
    [O: ByteOrder] U32<O> => u32, |it| it.get();
    [O: ByteOrder] U32<O> => u64, |it| it.get().into();
    [O: ByteOrder] U64<O> => u64, |it| it.get();
    [] [u8; 5] => u64, |it| u64::from_le_bytes(array(it));
    [const N: usize] [u8; N] => String, |it| decode_name(until_nul(it));
}

/// The number in the bits `first..=last` of `word`, counted from the lowest.
pub fn bits(word: impl Into<u32>, field: RangeInclusive<u32>) -> u32 {
    let above = 31u32.saturating_sub(*field.end());
    (word.into().unbounded_shl(above) >> above).unbounded_shr(*field.start())
}

/// The system calls that a `mask` allows. Both consoles count them in groups of 24.
pub fn system_calls(group: u32, mask: u32) -> impl Iterator<Item = u8> {
    const IN_A_GROUP: u32 = 24;
    let allowed = (0..IN_A_GROUP).filter(move |bit| mask >> bit & 1 == 1);
    allowed.map(move |bit| group.saturating_mul(IN_A_GROUP).saturating_add(bit) as u8)
}

/// NUL-padded UTF-16LE.
pub fn utf16_text(bytes: &[u8]) -> String {
    String::from_utf16_lossy(&utf16_units(bytes).take_while(|&unit| unit != 0).collect::<Vec<_>>())
}

/// NUL-padded UTF-8, cut to fit.
pub fn encode_text<const N: usize>(text: &str) -> [u8; N] {
    array(part(text.as_bytes(), 0, text.floor_char_boundary(N) as u64))
}

pub fn encode_utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}
