//! Files that karuta can name, but cannot open.

use crate::format::{Format, promises_dump};
use karuta_io::internal::decode_name;
use karuta_io::{Error, Result, Source, error};

/// What such a file is.
#[derive(Clone, Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct Foreign {
    /// Says so, with the way out.
    pub error: Error,
    /// What an audit has to do about it.
    pub holds: Holds,
}

/// What a file holds that karuta cannot open.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[expect(clippy::exhaustive_enums, reason = "internal")]
pub enum Holds {
    /// It stands for an image, so an audit fails for it.
    Image,
    /// It is a kind of archive that games are kept in, so an audit lists it.
    Anything,
    /// Nothing speaks for an image.
    Other,
}

/// Each with the offset of its magic number.
const ARCHIVES: [(&str, u64, &[u8]); 8] = [
    ("ZIP", 0, b"PK\x03\x04"),
    ("7z", 0, b"7z\xBC\xAF\x27\x1C"),
    ("RAR", 0, b"Rar!\x1A\x07"),
    ("gzip", 0, b"\x1F\x8B\x08"),
    ("bzip2", 4, b"1AY&SY"),
    ("xz", 0, b"\xFD7zXZ\0"),
    ("zstd", 0, b"\x28\xB5\x2F\xFD"),
    ("tar", 0x101, b"ustar"),
];

pub(crate) fn archive(file: &Source, name: &str) -> Result<Option<Foreign>> {
    for (kind, offset, magic) in ARCHIVES {
        if file.holds_at(offset, magic)? {
            let first_member = if kind == "ZIP" { first_name_in_zip(file)? } else { String::new() };
            if kind == "7z" && is_cut_7z(file)? || kind == "ZIP" && is_cut_zip(file, &first_member)?
            {
                let error = error!(UnknownFormat, "this is a {kind} archive that is cut short");
                // Nothing tells what it has lost.
                let error = error.with_hint("copy or download it again");
                return Ok(Some(Foreign { error, holds: Holds::Image }));
            }
            let error =
                error!(UnknownFormat, "this is a {kind} archive").with_hint("unpack it first");
            let is_named_as_dump = name.rsplit('.').next().is_some_and(promises_dump);
            let holds = match kind {
                "RAR" | "tar" if !is_named_as_dump => Holds::Anything,
                _ if names_image(name) || names_image(&first_member) => Holds::Image,
                _ => Holds::Other,
            };
            return Ok(Some(Foreign { error, holds }));
        }
    }
    let promised = name.rsplit_once('.').and_then(|(_, extension)| Format::of_extension(extension));
    Ok(promised.filter(|format| format.is_archive()).map(|kind| {
        let error =
            error!(UnknownFormat, "it is named like a {kind} archive, but does not start as one");
        Foreign { error: error.with_hint("copy or download it again"), holds: Holds::Image }
    }))
}

/// Its start says, under a checksum, where its list of files lies.
fn is_cut_7z(file: &Source) -> Result<bool> {
    const START_SIZE: u64 = 32;
    if file.present() < START_SIZE {
        return Ok(false);
    }
    let is_sound =
        crc32fast::hash(&file.read_vec(12, 20)?) == u32::from_le_bytes(file.read_array(8)?);
    let list_offset = u64::from_le_bytes(file.read_array(12)?);
    let list_size = u64::from_le_bytes(file.read_array(20)?);
    Ok(is_sound
        && START_SIZE.saturating_add(list_offset).saturating_add(list_size) > file.present())
}

/// Its last record lies before a comment of at most 64 KiB.
fn is_cut_zip(file: &Source, first_member: &str) -> Result<bool> {
    const LONGEST_END: u64 = 22 + 0xFFFF;
    let end = file.skip(file.present().saturating_sub(LONGEST_END));
    let has_end = end.read_vec(0, end.present())?.array_windows().any(|word| word == b"PK\x05\x06");
    let starts_well = !first_member.is_empty() && !first_member.contains(char::is_control);
    Ok(starts_well && !has_end)
}

/// The kind of patch that a file is, if it is one.
pub fn patch_kind(file: &Source) -> Result<Option<&'static str>> {
    const PATCHES: [(&str, &[u8]); 7] = [
        ("xdelta", b"\xD6\xC3\xC4"),
        ("BPS", b"BPS1"),
        ("IPS", b"PATCH"),
        ("IPS", b"IPS32"),
        ("UPS", b"UPS1"),
        ("PPF", b"PPF30"),
        ("bsdiff", b"BSDIFF40"),
    ];
    let start = file.read_vec(0, file.present().min(8))?;
    Ok(PATCHES.iter().find(|(_, magic)| start.starts_with(magic)).map(|(kind, _)| *kind))
}

fn first_name_in_zip(file: &Source) -> Result<String> {
    if file.present() < 30 {
        return Ok(String::new());
    }
    let size = u16::from_le_bytes(file.read_array(26)?);
    let name = file.skip(30);
    Ok(decode_name(&name.read_vec(0, name.present().min(size.into()))?))
}

/// Such as `game.nsp` and `game.nsp.gz`.
fn names_image(name: &str) -> bool {
    name.rsplit('.').take(2).any(promises_dump)
}
