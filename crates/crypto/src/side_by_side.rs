use crate::{Digest, HashAlgorithm, Hasher};

/// The SHA-256 of one long file. Where other threads are at such a hash too, two share a core, which takes
/// little longer than one does.
#[doc(hidden)]
#[expect(missing_debug_implementations, reason = "internal")]
pub struct SideBySide(Engine);

enum Engine {
    Alone(Hasher),
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    Paired(crate::paired::Paired),
}

impl Default for SideBySide {
    fn default() -> Self {
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        if let Some(paired) = crate::paired::Paired::new() {
            return Self(Engine::Paired(paired));
        }
        Self(Engine::Alone(HashAlgorithm::Sha256.hasher()))
    }
}

impl SideBySide {
    /// Adds the next bytes.
    pub fn update(&mut self, bytes: &[u8]) {
        match &mut self.0 {
            Engine::Alone(hasher) => hasher.update(bytes),
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            Engine::Paired(paired) => paired.update(bytes),
        }
    }

    /// The hash of all that was added.
    pub fn digest(&self) -> Digest {
        match &self.0 {
            Engine::Alone(hasher) => hasher.clone().finish(),
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            Engine::Paired(paired) => paired.digest(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hashes_that_share_a_core_stay_their_own() {
        let messages =
            [1u8, 2].map(|seed| Vec::from_iter((0..3_000_001u32).map(|n| (n % 251) as u8 ^ seed)));
        let mut hashes = [SideBySide::default(), SideBySide::default()];
        for (first, second) in messages[0].chunks(70_001).zip(messages[1].chunks(70_001)) {
            hashes[0].update(first);
            second.chunks(999).for_each(|piece| hashes[1].update(piece));
        }
        assert_eq!(
            hashes.map(|hash| hash.digest()),
            messages.map(|message| crate::sha256(&message))
        );
    }
}
