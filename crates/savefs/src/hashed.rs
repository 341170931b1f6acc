//! Levels of hashes, in which a hash of zeros marks a block that was never written.

use alloc::vec;
use core::ops::Range;
use karuta_crypto::{Digest, HashAlgorithm};
use karuta_io::internal::{
    Cache, attempt, copy, in_pieces, locate, part, part_mut, span, to_usize,
};
use karuta_io::{Remedy, Result, Source, ensure, error, limits};

const UNWRITTEN: Digest = [0; 32];

/// The size of a block from its logarithm, if a save can have such blocks.
pub fn block_size(log2: u32) -> Result<u64> {
    limits::SAVE_BLOCK_BYTES.check(1u64.checked_shl(log2).unwrap_or(u64::MAX))
}

/// Data, or the hashes of the level below.
#[derive(Clone, Debug)]
pub struct Level {
    pub stored: Source,
    pub block_size: u64,
    /// On the Switch, what each block is hashed after.
    pub salt: Option<Digest>,
}

impl Level {
    /// The hash of a block, which is filled up to its full size.
    pub fn hash_of(&self, block: &[u8]) -> Digest {
        let mut hasher = HashAlgorithm::Sha256.hasher();
        self.salt.iter().for_each(|salt| hasher.update(salt));
        hasher.update(block);
        hasher.update(&vec![0; to_usize(self.block_size).saturating_sub(block.len())]);
        let mut hash = hasher.finish();
        if self.salt.is_some() {
            hash[31] |= 0x80;
        }
        hash
    }
}

/// One level, with the checked hashes above it.
#[derive(Clone, Debug)]
pub struct Hashed {
    level: Level,
    hashes: Source,
    /// What a block reads as that was never written.
    filler: u8,
    /// What messages call it.
    name: &'static str,
}

impl Hashed {
    /// The last of `levels`, which run from the top down. `container` is the file that they lie in.
    pub fn under(master: Source, levels: &[Level], filler: u8, container: &Source) -> Result<Self> {
        let mut hashed: Option<Self> = None;
        for level in levels {
            ensure!(level.block_size >= 32, Damaged, "it has blocks of {} bytes", level.block_size);
            // Blocks that were never written take no room, so a small file could claim any size.
            limits::SAVE_GROWTH.check_ratio(level.stored.size(), container.present())?;
            let hashes = hashed.map_or_else(|| master.clone(), |above| above.checked());
            hashed = Some(Self { level: level.clone(), hashes, filler: 0, name: "hashes" });
        }
        let last = hashed.ok_or_else(|| error!(Damaged, "it has no level of hashes"))?;
        Ok(Self { filler, name: "data", ..last })
    }

    /// Its bytes. A read fails if it touches a block that fails its hash, or whose hash does.
    pub fn checked(&self) -> Source {
        self.source(Self::read_checked)
    }

    /// Its bytes as they are stored, but for the blocks that are known to be unwritten.
    pub fn unchecked(&self) -> Source {
        self.source(Self::read_unchecked)
    }

    /// Its bytes, [`checked`](Self::checked) or not.
    pub fn bytes(&self, is_checked: bool) -> Source {
        if is_checked { self.checked() } else { self.unchecked() }
    }

    /// Whether any block with a byte of `range` is known to be unwritten.
    pub fn has_unwritten(&self, range: &Range<u64>) -> bool {
        let block_size = self.level.block_size;
        let end = range.end.min(self.level.stored.size()).div_ceil(block_size);
        // Whoever reads the range meets what keeps a hash from being read.
        let mut hashes =
            (locate(range.start, block_size).0..end).map_while(|it| self.hash_at(it).ok());
        hashes.any(|hash| hash == UNWRITTEN)
    }

    /// A whole block is read in the caller's buffer. Others are kept for a while, since the rest tends to be wanted next.
    fn source(&self, read_block: fn(&Self, u64, &mut [u8]) -> Result<()>) -> Source {
        const KEPT_BYTES: u64 = 256 << 10;
        let (hashed, block_size) = (self.clone(), self.level.block_size);
        let (size, recent) =
            (self.level.stored.size(), Cache::new(locate(KEPT_BYTES, block_size).0.clamp(2, 16)));
        Source::from_fn(size, move |buf, offset| {
            in_pieces(buf, offset, |rest, offset| {
                let (index, within) = locate(offset, block_size);
                if within == 0 && rest.len() as u64 >= block_size {
                    let block = part_mut(rest, 0, block_size);
                    return read_block(&hashed, index, block).map(|()| block.len());
                }
                let block = recent.get_or_load(index, || {
                    let left = size.saturating_sub(offset.saturating_sub(within));
                    let mut block = vec![0; to_usize(left.min(block_size))];
                    read_block(&hashed, index, &mut block).map(|()| block)
                })?;
                Ok(copy(rest, part(&block, within, block_size)))
            })
        })
    }

    fn read_checked(&self, index: u64, block: &mut [u8]) -> Result<()> {
        let (expected, start) = (self.hash_at(index)?, self.start_of(index));
        if expected == UNWRITTEN {
            block.fill(self.filler);
            return Ok(());
        }
        self.level.stored.read_exact_at(block, start)?;
        if self.level.hash_of(block) == expected {
            return Ok(());
        }
        let error =
            error!(Damaged, "the block of {} at {start:#x} does not match its hash", self.name);
        Err(error.with_range(span(start, self.level.block_size)).with_advice(Remedy::TakeAsStored))
    }

    fn read_unchecked(&self, index: u64, block: &mut [u8]) -> Result<()> {
        if attempt(self.hash_at(index))? == Some(UNWRITTEN) {
            block.fill(self.filler);
            return Ok(());
        }
        self.level.stored.read_exact_at(block, self.start_of(index))
    }

    fn start_of(&self, index: u64) -> u64 {
        index.saturating_mul(self.level.block_size)
    }

    fn hash_at(&self, index: u64) -> Result<Digest> {
        self.hashes.read_array(index.saturating_mul(32))
    }
}
