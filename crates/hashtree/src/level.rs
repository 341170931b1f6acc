use core::ops::Range;
use karuta_crypto::{Digest, HashAlgorithm};
use karuta_io::internal::{span, to_usize};
use karuta_io::{Result, Source, ensure, limits};

/// Where one level of a tree lies, and in which pieces it is hashed.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Level {
    pub(crate) offset: u64,
    pub(crate) size: u64,
    pub(crate) block_size: u64,
}

impl Level {
    pub(crate) fn new(offset: u64, size: u64, block_size: u64) -> Result<Self> {
        ensure!(block_size >= 32, Damaged, "the hash tree has blocks of only {block_size} bytes");
        Ok(Self { offset, size, block_size: limits::HASH_BLOCK_BYTES.check(block_size)? })
    }

    /// Its bytes within the tree's storage.
    pub fn range(&self) -> Range<u64> {
        span(self.offset, self.size)
    }

    /// The size of the pieces in which it is hashed.
    pub fn block_size(&self) -> u64 {
        self.block_size
    }

    /// The bytes that the hashes of its blocks take.
    pub(crate) fn hashes_size(&self) -> u64 {
        self.size.div_ceil(self.block_size).saturating_mul(32)
    }

    pub(crate) fn bytes(&self, storage: &Source) -> Source {
        storage.slice(self.offset, self.size)
    }
}

pub(crate) fn block_size_of(log2: u32) -> u64 {
    1u64.checked_shl(log2).unwrap_or(u64::MAX)
}

/// How the blocks of a tree are hashed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scheme {
    pub(crate) algorithm: HashAlgorithm,
    /// IVFC fills a short last block up with zeros; a plain table hashes it as it is.
    pub(crate) pads: bool,
}

impl Scheme {
    pub(crate) fn digest_blocks(self, bytes: &[u8], block_size: u64, digests: &mut [Digest]) {
        let block_size = to_usize(block_size);
        self.algorithm.digest_blocks(bytes, block_size, digests);
        let short = bytes.chunks_exact(block_size).remainder();
        if let Some(last) = digests.last_mut().filter(|_| self.pads && !short.is_empty()) {
            let mut padded = short.to_vec();
            padded.resize(block_size, 0);
            *last = self.algorithm.digest(&padded);
        }
    }
}
