use karuta_io::Result;
use std::borrow::Cow;
use zstd::bulk::Compressor;

/// Up to this level, trying would cost as much as it saves.
pub(crate) const QUICK: i32 = 3;

/// Tells which bytes are worth a slow level. Films, sound and packed archives are not, and the quickest
/// level finds that out about a hundred times sooner.
pub(crate) struct Judge {
    compressor: Compressor<'static>,
    packed: Vec<u8>,
}

impl Judge {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self { compressor: Compressor::new(1)?, packed: Vec::new() })
    }

    pub(crate) fn shrinks(&mut self, bytes: &[u8]) -> Result<bool> {
        /// Less than one part in this many is no gain.
        const WORTHWHILE: usize = 256;
        const SECTOR: usize = 512;
        // The padding between such files shrinks at any level, and so does not count.
        let is_content = |sector: &&[u8]| sector.split_last().map(|it| it.1) != sector.get(1..);
        let sectors = Vec::from_iter(bytes.chunks(SECTOR).filter(is_content));
        let all = bytes.len().div_ceil(SECTOR);
        if sectors.len() <= all / 2 {
            return Ok(true);
        }
        let content = if sectors.len() == all { Cow::from(bytes) } else { sectors.concat().into() };
        self.packed.clear();
        self.packed.reserve(zstd::zstd_safe::compress_bound(content.len()));
        let size = self.compressor.compress_to_buffer(&content, &mut self.packed)?;
        Ok(size < content.len().saturating_sub(content.len() / WORTHWHILE))
    }
}

/// One frame of `bytes`, which states their size.
pub fn compress(bytes: &[u8], level: i32, with_checksum: bool) -> Result<Vec<u8>> {
    let level = if level <= QUICK || Judge::new()?.shrinks(bytes)? { level } else { 1 };
    let mut compressor = Compressor::new(level)?;
    compressor.include_checksum(with_checksum)?;
    Ok(compressor.compress(bytes)?)
}
