use karuta_io::Result;
use zstd::bulk::Compressor;

/// Up to this level, trying would cost as much as it saves.
pub(crate) const QUICK: i32 = 3;

/// Whether `bytes` are worth a slow level. Films, sound and packed archives are not, and the quickest
/// level finds that out about a hundred times sooner.
pub(crate) fn shrinks(bytes: &[u8]) -> Result<bool> {
    /// Less than one part in this many is no gain.
    const WORTHWHILE: usize = 256;
    let packed = zstd::bulk::compress(bytes, 1)?;
    Ok(packed.len() < bytes.len().saturating_sub(bytes.len() / WORTHWHILE))
}

/// One frame of `bytes`, which states their size.
pub fn compress(bytes: &[u8], level: i32, with_checksum: bool) -> Result<Vec<u8>> {
    let level = if level <= QUICK || shrinks(bytes)? { level } else { 1 };
    let mut compressor = Compressor::new(level)?;
    compressor.include_checksum(with_checksum)?;
    Ok(compressor.compress(bytes)?)
}
