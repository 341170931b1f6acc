//! The list of a ZIP's entries.

use crate::input::Input;
use crate::listing::{Listed, Listing, Place, Stream, damage, method_error, password_error};
use crate::method::Method;
use karuta_io::internal::attempt;
use karuta_io::{Error, Result, Source, limits};
use rawzip::{CompressionMethod, ZipArchive, ZipFileHeaderRecord, ZipLocator};

/// A record of the directory has three fields of up to 64 KiB.
const BUFFER_SIZE: usize = 256 << 10;

/// The upper half of the code page that a name is in if it is not UTF-8.
const CP437: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
                     └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{A0}";

pub(crate) fn list(source: &Source) -> Result<Listing> {
    let input = Input::new(source);
    let listing = read_directory(&input, source);
    input.ensure_no_fault().and(listing)
}

fn read_directory(input: &Input, source: &Source) -> Result<Listing> {
    let mut buffer = vec![0; BUFFER_SIZE];
    let archive = ZipLocator::new()
        .locate_in_reader(input, &mut buffer, source.present())
        .map_err(|_| damage("cut short: the list of files is missing from its end"))?;
    let promised = limits::ARCHIVE_ENTRIES.check(archive.entries_hint())?;
    let list_size = archive.eocd_offset().saturating_sub(archive.directory_offset());
    limits::ARCHIVE_LIST_BYTES.check(list_size)?;

    let (mut listing, mut records) = (Listing::default(), archive.entries(&mut buffer));
    while let Some(record) = records.next_entry().map_err(malformed)? {
        let place = place_of(&record, &archive, source, &mut listing.streams)?;
        listing.files.push(Listed {
            name: decode(record.file_path().as_bytes()),
            size: record.uncompressed_size_hint(),
            crc32: Some(record.crc32()),
            place,
        });
        limits::ARCHIVE_ENTRIES.check(listing.files.len() as u64)?;
    }
    // There may be more, since some programs let the count wrap round at 16 bits.
    if (listing.files.len() as u64) < promised {
        return Err(damage(format!("the list has {} of {promised} files", listing.files.len())));
    }
    Ok(listing)
}

fn place_of(
    record: &ZipFileHeaderRecord<'_>,
    archive: &ZipArchive<&Input>,
    source: &Source,
    streams: &mut Vec<Stream>,
) -> Result<Place> {
    let size = record.uncompressed_size_hint();
    if size == 0 && matches!(record.file_path().as_bytes().last(), Some(b'/' | b'\\')) {
        return Ok(Place::Folder);
    }
    if record.flags().is_encrypted() {
        return Ok(Place::Unreadable(password_error()));
    }
    let Ok(entry) = archive.get_entry(record.wayfinder()) else {
        return Ok(Place::Unreadable(damage("its header is not where the archive's list says")));
    };
    let mut packed = source.slice(entry.compressed_data_range().0, record.compressed_size_hint());
    let method = match record.compression_method() {
        CompressionMethod::STORE => return Ok(Place::Stored(packed.slice(0, size))),
        CompressionMethod::DEFLATE => Method::Deflate,
        CompressionMethod::DEFLATE64 => Method::Deflate64,
        CompressionMethod::ZSTD | CompressionMethod::ZSTD_DEPRECATED => Method::Zstd,
        // The packer's version and the size of the properties come before them.
        CompressionMethod::LZMA => {
            let Some(properties) = attempt(packed.read_array(4))? else {
                return Ok(Place::Unreadable(damage("its LZMA data is cut short")));
            };
            packed = packed.skip(9);
            Method::lzma(properties)
        }
        other => return Ok(Place::Unreadable(method_error(other))),
    };
    let stream = streams.len();
    streams.push(Stream { packed, methods: vec![method], size });
    Ok(Place::Packed { stream, offset: 0 })
}

/// Many programs write UTF-8 and do not set the flag for it.
fn decode(name: &[u8]) -> String {
    let of_cp437 = |&byte: &u8| match byte.checked_sub(0x80) {
        Some(index) => CP437.chars().nth(index.into()).unwrap_or(char::REPLACEMENT_CHARACTER),
        None => byte.into(),
    };
    str::from_utf8(name).map_or_else(|_| name.iter().map(of_cp437).collect(), String::from)
}

fn malformed(cause: rawzip::Error) -> Error {
    damage(format!("the list of files is malformed: {cause}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_utf_8_if_it_can_be() {
        assert_eq!(decode("Größe 札".as_bytes()), "Größe 札");
        assert_eq!(decode(b"Gr\x94\xE1e \x80\xB0\xC0\xFE\xFF"), "Größe Ç░└■\u{A0}");
    }
}
