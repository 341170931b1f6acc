//! Slicing and arithmetic that cannot panic. Offsets from a file saturate instead of wrapping, so an
//! absurd one stays absurd and fails the bounds check of the read that uses it.

use crate::Result;
use alloc::{borrow::Cow, string::String};
use core::{fmt::Write, ops::Range};

/// Small enough to stay in a core's cache from the read to the write.
pub const CHUNK: u64 = 256 << 10;

pub fn to_usize(value: u64) -> usize {
    usize::try_from(value).unwrap_or(usize::MAX)
}

/// For writers: a value that must fit a 32-bit field.
pub fn to_u32(value: u64, what: &str) -> Result<u32> {
    u32::try_from(value)
        .map_err(|_| crate::error!(Unsupported, "{what} is too large for the format"))
}

pub fn align_up(value: u64, unit: u64) -> u64 {
    value.checked_next_multiple_of(unit.max(1)).unwrap_or(u64::MAX)
}

/// The block that holds `offset`, and the offset within it.
pub fn locate(offset: u64, block_size: u64) -> (u64, u64) {
    (offset.checked_div(block_size).unwrap_or(0), offset.checked_rem(block_size).unwrap_or(0))
}

pub fn span(start: u64, size: u64) -> Range<u64> {
    start..start.saturating_add(size)
}

pub fn length(range: &Range<u64>) -> u64 {
    range.end.saturating_sub(range.start)
}

/// Up to `size` bytes from `offset`.
pub fn part(bytes: &[u8], offset: u64, size: u64) -> &[u8] {
    let rest = bytes.get(to_usize(offset)..).unwrap_or_default();
    rest.get(..to_usize(size)).unwrap_or(rest)
}

/// Up to `size` bytes from `offset`.
pub fn part_mut(bytes: &mut [u8], offset: u64, size: u64) -> &mut [u8] {
    let rest = bytes.get_mut(to_usize(offset)..).unwrap_or_default();
    let size = to_usize(size).min(rest.len());
    rest.get_mut(..size).unwrap_or_default()
}

/// Copies as much as both have, and says how much that was.
pub fn copy(to: &mut [u8], from: &[u8]) -> usize {
    let from = part(from, 0, to.len() as u64);
    part_mut(to, 0, from.len() as u64).copy_from_slice(from);
    from.len()
}

pub fn put(to: &mut [u8], offset: u64, from: &[u8]) {
    copy(part_mut(to, offset, u64::MAX), from);
}

/// `bytes`, cut or filled up with zeros.
pub fn array<const N: usize>(bytes: &[u8]) -> [u8; N] {
    let mut array = [0; N];
    copy(&mut array, bytes);
    array
}

/// Serves a read piece by piece: `fill` gets what is left with its offset, and says how much it took.
pub fn in_pieces(
    mut buf: &mut [u8],
    mut offset: u64,
    mut fill: impl FnMut(&mut [u8], u64) -> Result<usize>,
) -> Result<()> {
    while !buf.is_empty() {
        let taken = fill(buf, offset)?;
        crate::ensure!(taken > 0, Damaged, "nothing is stored for offset {offset:#x}");
        offset = offset.saturating_add(taken as u64);
        buf = part_mut(buf, taken as u64, u64::MAX);
    }
    Ok(())
}

/// For guesses: a fault of the image becomes `None`, while the system's errors still come through.
pub fn attempt<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.is_external() => Err(error),
        other => Ok(other.ok()),
    }
}

/// Whether nothing was ever written here, or it was wiped.
pub fn is_blank(bytes: &[u8]) -> bool {
    [0, 0xFF].iter().any(|fill| bytes.iter().all(|byte| byte == fill))
}

pub fn until_nul(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// UTF-8, with each stray byte as `%XX`, so that names in legacy encodings stay distinct.
pub fn decode_name(bytes: &[u8]) -> String {
    let mut name = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        name.push_str(chunk.valid());
        for byte in chunk.invalid() {
            let _ = write!(name, "%{byte:02X}");
        }
    }
    name
}

pub fn utf16_units(bytes: &[u8]) -> impl Iterator<Item = u16> {
    bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair))
}

/// UTF-16LE, with each lone surrogate as `%XXXX`.
pub fn decode_utf16_name(bytes: &[u8]) -> String {
    let mut name = String::with_capacity(bytes.len() / 2);
    for decoded in char::decode_utf16(utf16_units(bytes)) {
        let _ = match decoded {
            Ok(character) => name.write_char(character),
            Err(error) => write!(name, "%{:04X}", error.unpaired_surrogate()),
        };
    }
    name
}

/// Whether `name` ends in a dot and `extension`, in either letter case.
pub fn has_extension(name: &str, extension: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, own)| own.eq_ignore_ascii_case(extension))
}

/// The number that a name of just so many hex `digits` stands for.
pub fn hex_name(name: &str, digits: usize) -> Option<u128> {
    let is_hex = name.len() == digits && name.bytes().all(|byte| byte.is_ascii_hexdigit());
    u128::from_str_radix(name, 16).ok().filter(|_| is_hex)
}

/// Both paths within an image as one. Either may be empty.
pub fn join_paths(folder: &str, path: &str) -> String {
    if folder.is_empty() || path.is_empty() {
        [folder, path].concat()
    } else {
        [folder, "/", path].concat()
    }
}

/// Whether `name` is one step of a path, which leads neither up nor further down.
pub fn is_plain_name(name: &str) -> bool {
    !matches!(name, "" | "." | "..") && !name.contains(['/', '\0'])
}

/// A text file as people save them: UTF-8, UTF-16 or UTF-32, with or without a mark, or else Latin-1.
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    let wide = |width: usize, is_big_endian: bool| {
        let units = bytes.chunks_exact(width).map(move |unit| {
            let append = |number: u32, byte: &u8| number << 8 | u32::from(*byte);
            if is_big_endian {
                unit.iter().fold(0, append)
            } else {
                unit.iter().rev().fold(0, append)
            }
        });
        let replaced = |character: Option<char>| character.unwrap_or(char::REPLACEMENT_CHARACTER);
        let is_text = |character: &char| *character != '\u{FEFF}';
        match width {
            2 => char::decode_utf16(units.map(|unit| unit as u16))
                .map(|it| replaced(it.ok()))
                .filter(is_text)
                .collect(),
            _ => units.map(|unit| replaced(char::from_u32(unit))).filter(is_text).collect(),
        }
    };
    Cow::Owned(match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0xFF, 0, 0, 0, ..] => wide(4, false),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0xFF, ..] => wide(4, true),
        [0xFF, 0xFE, ..] | [1..=0xFF, 0, ..] => wide(2, false),
        [0xFE, 0xFF, ..] | [0, 1..=0xFF, ..] => wide(2, true),
        _ => {
            let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
            if let Ok(text) = core::str::from_utf8(bytes) {
                return Cow::Borrowed(text);
            }
            let mut text = String::with_capacity(bytes.len());
            for chunk in bytes.utf8_chunks() {
                text.push_str(chunk.valid());
                text.extend(chunk.invalid().iter().copied().map(char::from));
            }
            text
        }
    })
}
