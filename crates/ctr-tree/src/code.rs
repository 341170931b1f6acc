//! A program's `.code`, which may be stored in another form than its flag says.

use karuta_exefs::code;
use karuta_io::internal::attempt;
use karuta_io::{Error, ReadAt, Result, Source, limits};
use karuta_ncch::ExHeader;
use std::sync::OnceLock;

/// Whether `stored` must be decompressed. Plain code may be flagged all the same, and then has just the
/// size of its segments.
pub(crate) fn is_compressed(stored: &Source, exheader: &ExHeader) -> Result<bool> {
    if !exheader.flags().compressed_code() {
        return Ok(false);
    }
    Ok(!exheader.describes_code_of(stored.size()) || attempt(unpacked(stored))?.flatten().is_some())
}

/// The code in `stored`, which is decompressed when it is first read.
pub(crate) fn decompressing(stored: Source) -> Result<Source> {
    let plain = OnceLock::new();
    Ok(Source::from_fn(code::decompressed_size(&stored)?, move |buf, offset| {
        let plain = plain.get_or_init(|| decompress(&stored));
        plain.as_ref().map_err(Error::clone)?.read_exact_at(buf, offset)
    }))
}

pub(crate) fn decompress(stored: &Source) -> Result<Vec<u8>> {
    code::decompress(&read(stored)?)
}

/// What `data` holds, if it is compressed code. Plain code never decompresses to its very end by chance.
pub(crate) fn unpacked(data: &Source) -> Result<Option<Vec<u8>>> {
    let bytes = read(data)?;
    // Four zeros pass for a footer, and end most plain code.
    Ok(code::decompress(&bytes).ok().filter(|plain| plain.len() > bytes.len()))
}

pub(crate) fn read(code: &Source) -> Result<Vec<u8>> {
    code.read_vec(0, limits::CODE_BYTES.check(code.size())?)
}
