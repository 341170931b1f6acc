//! A program's `.code`, which may be stored in another form than its flag says.

use karuta_exefs::code;
use karuta_io::internal::attempt;
use karuta_io::{Error, ReadAt, Result, Source, limits};
use karuta_ncch::ExHeader;
use std::sync::OnceLock;

/// New code, as it is to be stored.
#[derive(Debug)]
#[non_exhaustive]
pub struct StoredCode {
    /// Its bytes in the ExeFS.
    pub data: Source,
    /// Whether those are compressed.
    pub is_compressed: bool,
    /// Whether it came compressed.
    pub was_compressed: bool,
    /// How many bytes the console is to load.
    plain_size: u64,
}

impl StoredCode {
    /// `given` in the form that is wanted, whichever it comes in. Code that does not shrink stays plain.
    pub fn of(given: Source, wants_compressed: Option<bool>) -> Result<Self> {
        if let Some(plain) = unpacked(&given)? {
            let (is_compressed, plain_size) = (wants_compressed != Some(false), plain.len() as u64);
            let data = if is_compressed { given } else { plain.into() };
            return Ok(Self { data, is_compressed, was_compressed: true, plain_size });
        }
        let compressed =
            if wants_compressed == Some(true) { code::compress(&read(&given)?) } else { None };
        let (is_compressed, plain_size) = (compressed.is_some(), given.size());
        let data = compressed.map_or(given, Source::from);
        Ok(Self { data, is_compressed, was_compressed: false, plain_size })
    }

    /// What to tell a person if it does not fit the segments of `exheader`.
    pub fn misfit(&self, exheader: &ExHeader) -> Option<String> {
        let (size, room) = (self.plain_size, exheader.code_room());
        if size > room && room > 0 {
            return Some(format!(
                "the new code has {size} bytes, but its segments have room for {room}: it will not run without an exheader.bin that makes more"
            ));
        }
        let is_short = size.next_multiple_of(0x1000) < room && !exheader.describes_code_of(size);
        is_short.then(|| format!(
            "the new code has {size} bytes, which do not fill the {room} of its segments: it may be cut short, or for another version"
        ))
    }
}

/// Whether `stored` must be decompressed. Plain code may be flagged all the same, and then has just the
/// size of its segments.
pub fn is_compressed(stored: &Source, exheader: &ExHeader) -> Result<bool> {
    if !exheader.flags().compressed_code() {
        return Ok(false);
    }
    Ok(!exheader.describes_code_of(stored.size()) || attempt(unpacked(stored))?.flatten().is_some())
}

/// The code in `stored`, which is decompressed when it is first read.
pub fn decompressing(stored: Source) -> Result<Source> {
    let plain = OnceLock::new();
    Ok(Source::from_fn(code::decompressed_size(&stored)?, move |buf, offset| {
        let plain = plain.get_or_init(|| decompress(&stored));
        plain.as_ref().map_err(Error::clone)?.read_exact_at(buf, offset)
    }))
}

/// The code in `stored`, which is compressed.
pub fn decompress(stored: &Source) -> Result<Vec<u8>> {
    code::decompress(&read(stored)?)
}

/// What `data` holds, if it is compressed code. Plain code never decompresses to its very end by chance.
fn unpacked(data: &Source) -> Result<Option<Vec<u8>>> {
    let bytes = read(data)?;
    // Four zeros pass for a footer, and end most plain code.
    Ok(code::decompress(&bytes).ok().filter(|plain| plain.len() > bytes.len()))
}

pub(crate) fn read(code: &Source) -> Result<Vec<u8>> {
    code.read_vec(0, limits::CODE_BYTES.check(code.size())?)
}
