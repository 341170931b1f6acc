//! Writes a ZIP.

use flate2::Compression;
use flate2::write::DeflateEncoder;
use karuta_io::{Error, Result, Runner, Source};
use rawzip::{CompressionMethod, ZipArchiveWriter};
use std::io::Write;

/// Writes `files` under their paths as a ZIP with deflate. The same files always give the same bytes.
pub fn write_zip<'a>(
    files: impl IntoIterator<Item = (&'a str, &'a Source)>,
    output: impl Write + Send,
    runner: &dyn Runner,
) -> Result<()> {
    let mut zip = ZipArchiveWriter::new(output);
    for (path, data) in files {
        let entry = zip.new_file(path).compression_method(CompressionMethod::DEFLATE);
        let (mut entry, summing) = entry.start().map_err(write_error)?;
        let mut plain = summing.wrap(DeflateEncoder::new(&mut entry, Compression::default()));
        runner.stream(data, &mut |chunk| Ok(plain.write_all(chunk)?))?;
        let (packed, sums) = plain.finish().map_err(write_error)?;
        packed.finish()?;
        entry.finish(sums).map_err(write_error)?;
    }
    zip.finish().map(drop).map_err(write_error)
}

fn write_error(cause: rawzip::Error) -> Error {
    match cause.into_kind() {
        rawzip::ErrorKind::IO(cause) => cause.into(),
        other => karuta_io::error!(Unsupported, "this cannot be a ZIP: {other}"),
    }
}
