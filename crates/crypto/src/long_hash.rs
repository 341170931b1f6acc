use crate::{Digest, HashAlgorithm, Hasher};
use alloc::boxed::Box;

/// The SHA-256 of a whole file, whose hash tree is checked from the same reads.
#[doc(hidden)]
#[expect(missing_debug_implementations, reason = "internal")]
pub struct LongHash(Engine);

enum Engine {
    Alone(Box<Hasher>),
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    Along(crate::simd::Passenger),
}

impl LongHash {
    /// For a file that this many threads read. One alone hashes it together with the tree's blocks, where
    /// the processor can. Several are faster if the others take the blocks.
    pub fn new(threads: usize) -> Self {
        match threads {
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            1 if let Some(passenger) = crate::simd::Passenger::new() => {
                Self(Engine::Along(passenger))
            }
            _ => Self(Engine::Alone(HashAlgorithm::Sha256.hasher().into())),
        }
    }

    /// Adds the next bytes.
    pub fn update(&mut self, bytes: &[u8]) {
        match &mut self.0 {
            Engine::Alone(hasher) => hasher.update(bytes),
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            Engine::Along(passenger) => passenger.update(bytes),
        }
    }

    /// The hash of all that was added.
    pub fn finish(&self) -> Digest {
        match &self.0 {
            Engine::Alone(hasher) => Hasher::clone(hasher).finish(),
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            Engine::Along(passenger) => passenger.finish(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::collection::vec;
    use proptest::prelude::*;
    use sha2::{Digest as _, Sha256};

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(500))]
        #[test]
        fn files_and_the_blocks_between_their_reads_all_get_their_own_hashes(
            steps in vec((0..2usize, vec(any::<u8>(), 0..700), vec(any::<u8>(), 0..700)), 0..8),
            block_size in prop_oneof![1..200usize, (1..4usize).prop_map(|n| n * 64)],
        ) {
            let mut files = [(); 2].map(|()| (LongHash::new(1), Sha256::new()));
            for (file, read, blocks) in steps {
                files[file].0.update(&read);
                files[file].1.update(&read);
                let expected: Vec<Digest> =
                    blocks.chunks(block_size).map(|block| Sha256::digest(block).into()).collect();
                let mut found = vec![[0; 32]; expected.len()];
                HashAlgorithm::Sha256.digest_blocks(&blocks, block_size, &mut found);
                prop_assert_eq!(found, expected);
            }
            for (found, expected) in files {
                prop_assert_eq!(found.finish(), Digest::from(expected.finalize()));
            }
        }
    }
}
