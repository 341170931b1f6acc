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
    repeats: Repeats,
}

impl Judge {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self { compressor: Compressor::new(1)?, packed: Vec::new(), repeats: Repeats::new() })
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
        let has_gained = size < content.len().saturating_sub(content.len() / WORTHWHILE);
        Ok(has_gained || self.repeats.are_common_in(&content))
    }
}

/// Finds what only a slow level can use: repeats of a few bytes, as in a table of words, and repeats from far back.
///
/// It samples the words that start with one of three bytes. So a word is sampled each time that it occurs, or
/// never, and the share of the samples that were seen before is that of all the words.
struct Repeats {
    /// By their hashes. They last for about a slow level's window.
    seen: Vec<u32>,
}

impl Repeats {
    const SLOT_BITS: u32 = 15;

    fn new() -> Self {
        Self { seen: vec![0; 1 << Self::SLOT_BITS] }
    }

    fn are_common_in(&mut self, bytes: &[u8]) -> bool {
        /// Chance gives noise one in about 1500.
        const COMMON: usize = 64;
        const FEWEST: usize = 8;
        let (mut samples, mut repeats) = (0usize, 0usize);
        for start in memchr::memchr3_iter(0x3B, 0x96, 0xD5, bytes) {
            let Some(&word) = bytes.get(start..).and_then(<[u8]>::first_chunk) else { break };
            let word = u32::from_le_bytes(word);
            let slot = word.wrapping_mul(0x9E37_79B1) >> (u32::BITS - Self::SLOT_BITS);
            let before = self.seen.get_mut(slot as usize).map(|it| std::mem::replace(it, word));
            samples = samples.saturating_add(1);
            repeats = repeats.saturating_add((before == Some(word)).into());
        }
        repeats >= FEWEST.max(samples / COMMON)
    }
}

/// One frame of `bytes`, which states their size.
pub fn compress(bytes: &[u8], level: i32, with_checksum: bool) -> Result<Vec<u8>> {
    let level = if level <= QUICK || Judge::new()?.shrinks(bytes)? { level } else { 1 };
    let mut compressor = Compressor::new(level)?;
    compressor.include_checksum(with_checksum)?;
    Ok(compressor.compress(bytes)?)
}
