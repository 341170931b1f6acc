use crate::{AesCbc, Digest, HashAlgorithm, Hasher, Key};

/// The serial work of rewriting a package's content: the SHA-256 of the new bytes and of the old ones,
/// and perhaps CBC over the new. Together they take little longer than one of them does.
#[doc(hidden)]
#[expect(missing_debug_implementations, reason = "internal")]
pub struct RewriteHasher {
    engine: Engine,
    /// The cipher, and its last block so far.
    cbc: Option<(AesCbc, [u8; 16])>,
}

enum Engine {
    Portable([Hasher; 2]),
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    Interleaved(interleaved::Hashes),
}

impl RewriteHasher {
    /// `cbc` is a key with its IV.
    pub fn new(cbc: Option<(&Key, [u8; 16])>) -> Self {
        let engine = Engine::Portable([HashAlgorithm::Sha256; 2].map(HashAlgorithm::hasher));
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        let engine =
            interleaved::Hashes::new(cbc.map(|it| it.0)).map_or(engine, Engine::Interleaved);
        Self { engine, cbc: cbc.map(|(key, iv)| (AesCbc::new(key), iv)) }
    }

    /// Hashes the next bytes of both, and then encrypts `new`. Only the last bytes of each may be no
    /// multiple of 64.
    pub fn update(&mut self, new: &mut [u8], old: &[u8]) {
        let unencrypted = match &mut self.engine {
            Engine::Portable([first, second]) => {
                first.update(new);
                second.update(old);
                new
            }
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            Engine::Interleaved(hashes) => {
                hashes.update(new, old, self.cbc.as_mut().map(|it| &mut it.1))
            }
        };
        if let Some((cipher, chain)) = &mut self.cbc {
            cipher.encrypt(*chain, unencrypted);
            *chain = unencrypted.as_chunks().0.last().copied().unwrap_or(*chain);
        }
    }

    /// The hashes of the new bytes and of the old.
    pub fn finish(self) -> [Digest; 2] {
        match self.engine {
            Engine::Portable(hashers) => hashers.map(Hasher::finish),
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            Engine::Interleaved(hashes) => hashes.finish(),
        }
    }
}

#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod interleaved {
    use crate::simd::{Lanes, RoundKeys, finished};
    use crate::{Digest, Key};
    use alloc::vec::Vec;
    use karuta_io::internal::{part, part_mut};
    use sha2::block_api::compress256;

    pub(super) struct Hashes {
        lanes: Lanes,
        keys: Option<RoundKeys>,
        sizes: [u64; 2],
        /// What follows the last whole block.
        tails: [Vec<u8>; 2],
    }

    impl Hashes {
        pub(super) fn new(key: Option<&Key>) -> Option<Self> {
            let keys = key.and_then(|key| RoundKeys::new(key.expose()));
            Some(Self { lanes: Lanes::new()?, keys, sizes: [0; 2], tails: Default::default() })
        }

        /// Gives the end of `new`, which had no partner and so is still to be encrypted.
        pub(super) fn update<'a>(
            &mut self,
            new: &'a mut [u8],
            old: &[u8],
            chain: Option<&mut [u8; 16]>,
        ) -> &'a mut [u8] {
            let (first, second) = (new.as_chunks_mut().0, old.as_chunks().0);
            match self.keys.as_ref().zip(chain) {
                Some((keys, chain)) => self.lanes.update_and_encrypt(first, second, keys, chain),
                None => self.lanes.update(first, second),
            }
            let paired = (new.len().min(old.len()) & !63) as u64;
            let lanes = self.lanes.states().iter_mut().zip(&mut self.sizes).zip(&mut self.tails);
            for (((state, size), tail), bytes) in lanes.zip([&*new, old]) {
                let (blocks, rest) = part(bytes, paired, u64::MAX).as_chunks();
                compress256(state, blocks);
                tail.extend(rest);
                *size = size.saturating_add(bytes.len() as u64);
            }
            part_mut(new, paired, u64::MAX)
        }

        pub(super) fn finish(mut self) -> [Digest; 2] {
            let ([first, second], [new_size, old_size], [new, old]) =
                (*self.lanes.states(), self.sizes, self.tails);
            [finished(first, new_size, &new), finished(second, old_size, &old)]
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sha256;
    use karuta_io::internal::{part, part_mut};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(1000))]
        #[test]
        fn it_equals_each_job_done_by_itself(
            mut new in prop::collection::vec(any::<u8>(), 0..900),
            old in prop::collection::vec(any::<u8>(), 0..900),
            cbc in any::<Option<([u8; 16], [u8; 16])>>(),
            step in (1..6u64).prop_map(|n| n * 64),
        ) {
            let (cbc, hashes) = (cbc.map(|(key, iv)| (Key::new(key), iv)), [sha256(&new), sha256(&old)]);
            let mut stored = new.clone();
            cbc.iter().for_each(|(key, iv)| AesCbc::new(key).encrypt(*iv, &mut stored));

            let mut hasher = RewriteHasher::new(cbc.as_ref().map(|(key, iv)| (key, *iv)));
            for offset in (0..900).step_by(step as usize) {
                hasher.update(part_mut(&mut new, offset, step), part(&old, offset, step));
            }
            prop_assert_eq!((hasher.finish(), new), (hashes, stored));
        }
    }
}
