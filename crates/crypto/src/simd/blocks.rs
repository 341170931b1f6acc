//! The fastest way that an x86-64 processor has to hash many blocks.

use super::processor::{HAS_SHA, USES_AVX2, USES_AVX512};
use super::rounds::in_lanes;
use super::sha256::sha256_pair;
use super::{avx2, avx512};

/// Hashes some of the first `blocks`, which have one size, and says how many. That may be none.
pub(crate) fn digest_some(blocks: &[&[u8]], digests: &mut [[u8; 32]]) -> usize {
    // With fewer lanes in use than these, the next way is faster.
    if *USES_AVX512 && blocks.len() >= if *HAS_SHA { 10 } else { 4 } {
        // SAFETY: `USES_AVX512` has found the features that the function enables.
        return in_lanes(blocks, digests, 1, |lanes| unsafe { avx512::digest_lanes(lanes) });
    }
    if *USES_AVX2 {
        // SAFETY: `USES_AVX2` has found the feature that the function enables.
        return in_lanes(blocks, digests, 2, |lanes| unsafe { avx2::digest_lanes(lanes) });
    }
    if let ([a, b, ..], [first, second, ..]) = (blocks, digests)
        && let Some(both) = sha256_pair(a, b)
    {
        [*first, *second] = both;
        return 2;
    }
    0
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use sha2::{Digest, Sha256};
    use std::is_x86_feature_detected as has;

    proptest! {
        /// Whichever this processor would choose.
        #[test]
        fn every_width_agrees_with_the_sha2_crate(bytes in prop::collection::vec(any::<u8>(), 16 * 192), size in 1..=3usize) {
            let blocks: Vec<_> = bytes.chunks(size * 64).take(16).collect();
            let expected: Vec<[u8; 32]> = blocks.iter().map(|block| Sha256::digest(block).into()).collect();
            if has!("avx2") {
                // SAFETY: the feature is there.
                let found = unsafe { avx2::digest_lanes(blocks[..8].try_into().unwrap()) };
                prop_assert_eq!(&found[..], &expected[..8]);
            }
            if has!("avx512f") && has!("avx512bw") {
                // SAFETY: the features are there.
                let found = unsafe { avx512::digest_lanes(blocks[..].try_into().unwrap()) };
                prop_assert_eq!(&found[..], &expected[..]);
            }
        }
    }
}
