use alloc::vec::Vec;
use karuta_io::{Result, Runner, Source};
use sha2::Digest as _;

/// A hash of 256 bits.
pub type Digest = [u8; 32];

/// The SHA-256 of `bytes`.
pub fn sha256(bytes: &[u8]) -> Digest {
    HashAlgorithm::Sha256.digest(bytes)
}

/// The hash functions that the consoles use.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum HashAlgorithm {
    /// SHA-256.
    Sha256,
    /// SHA3-256.
    Sha3_256,
}

impl HashAlgorithm {
    /// Starts a hash over bytes that come in pieces.
    pub fn hasher(self) -> Hasher {
        Hasher(match self {
            Self::Sha256 => State::Sha256(sha2::Sha256::new()),
            Self::Sha3_256 => State::Sha3(sha3::Sha3_256::new()),
        })
    }

    /// The hash of `bytes`.
    pub fn digest(self, bytes: &[u8]) -> Digest {
        let mut hasher = self.hasher();
        hasher.update(bytes);
        hasher.finish()
    }

    /// The hash of all of `source`.
    pub fn digest_source(self, source: &Source, runner: &dyn Runner) -> Result<Digest> {
        let mut hasher = self.hasher();
        runner.stream(source, &mut |chunk| {
            hasher.update(chunk);
            Ok(())
        })?;
        Ok(hasher.finish())
    }

    /// Hashes each block of `bytes` by itself, for as many as `digests` takes. A short last block is
    /// hashed as it is. This can be four times as fast as one block after the other.
    #[doc(hidden)]
    pub fn digest_blocks(self, bytes: &[u8], block_size: usize, digests: &mut [Digest]) {
        let whole_blocks = bytes.chunks_exact(block_size.max(1));
        let short = Some(whole_blocks.remainder()).filter(|short| !short.is_empty());
        let blocks: Vec<_> = whole_blocks.take(digests.len()).collect();
        let (mut blocks, mut digests) = (blocks.as_slice(), digests);
        while let (Some(first), false) = (blocks.first().copied().or(short), digests.is_empty()) {
            let mut count = if self == Self::Sha256 { digest_some(blocks, digests) } else { 0 };
            if let (0, Some(digest)) = (count, digests.first_mut()) {
                (*digest, count) = (self.digest(first), 1);
            }
            let Some(rest) = blocks.get(count..) else { return };
            (blocks, digests) = (rest, digests.get_mut(count..).unwrap_or_default());
        }
    }
}

#[cfg(any(
    all(feature = "std", target_arch = "x86_64"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
use crate::simd::digest_some;

#[cfg(not(any(
    all(feature = "std", target_arch = "x86_64"),
    all(target_arch = "wasm32", target_feature = "simd128")
)))]
fn digest_some(_: &[&[u8]], _: &mut [Digest]) -> usize {
    0
}

/// A hash in the making.
#[derive(Clone, Debug)]
pub struct Hasher(State);

#[derive(Clone, Debug)]
enum State {
    Sha256(sha2::Sha256),
    Sha3(sha3::Sha3_256),
}

impl Hasher {
    /// Adds the next bytes.
    pub fn update(&mut self, bytes: &[u8]) {
        match &mut self.0 {
            State::Sha256(state) => state.update(bytes),
            State::Sha3(state) => state.update(bytes),
        }
    }

    /// The hash of all that was added.
    pub fn finish(self) -> Digest {
        match self.0 {
            State::Sha256(state) => state.finalize().into(),
            State::Sha3(state) => state.finalize().into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::unhex;
    use proptest::prelude::*;

    #[test]
    fn fips_180_and_202_examples() {
        let sha2 = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
        let sha3 = "3a985da74fe225b2045c172d6bd390bd855f086e3e9d525b46bfe24511431532";
        assert_eq!(sha256(b"abc"), unhex(sha2));
        assert_eq!(HashAlgorithm::Sha3_256.digest(b"abc"), unhex(sha3));
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(1000))]
        #[test]
        fn blocks_equal_the_sha2_crate(
            bytes in prop::collection::vec(any::<u8>(), 0..2000),
            block_size in prop_oneof![1..300usize, (1..9usize).prop_map(|n| n * 64)],
        ) {
            let expected: Vec<Digest> =
                bytes.chunks(block_size).map(|block| sha2::Sha256::digest(block).into()).collect();
            let mut digests = vec![[0; 32]; expected.len()];
            HashAlgorithm::Sha256.digest_blocks(&bytes, block_size, &mut digests);
            prop_assert_eq!(digests, expected);
        }
    }
}
