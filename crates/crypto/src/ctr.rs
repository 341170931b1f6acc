use crate::Key;
#[cfg(not(target_arch = "wasm32"))]
use aes::cipher::{InnerIvInit, StreamCipher};
use alloc::sync::Arc;
use core::{fmt, ops::Range};
use karuta_io::Source;
use karuta_io::internal::part_mut;

/// AES-128-CTR with a big-endian counter of 128 bits. Encrypting and decrypting are the same.
#[derive(Clone)]
pub struct AesCtr(Arc<Engine>);

enum Engine {
    #[cfg(not(target_arch = "wasm32"))]
    Portable(aes::Aes128),
    #[cfg(target_arch = "wasm32")]
    Sliced(crate::sliced::SlicedCtr),
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    Vaes(crate::simd::VaesCtr),
}

impl AesCtr {
    /// Prepares the key.
    pub fn new(key: &Key) -> Self {
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        if let Some(vaes) = crate::simd::VaesCtr::new(key.expose()) {
            return Self(Arc::new(Engine::Vaes(vaes)));
        }
        #[cfg(target_arch = "wasm32")]
        let engine = Engine::Sliced(crate::sliced::SlicedCtr::new(key.expose()));
        #[cfg(not(target_arch = "wasm32"))]
        let engine = Engine::Portable(key.aes());
        Self(Arc::new(engine))
    }

    /// Transforms the bytes that lie at `position` in the stream whose first block has `counter`.
    pub fn apply(&self, counter: u128, position: u64, mut bytes: &mut [u8]) {
        let mut counter = counter.wrapping_add(u128::from(position / 16));
        let within = position % 16;
        if within != 0 {
            let mut block = [0; 16];
            self.apply_aligned(counter, &mut block);
            let pad = part_mut(&mut block, within, 16);
            bytes.iter_mut().zip(&*pad).for_each(|(byte, pad)| *byte ^= pad);
            bytes = part_mut(bytes, pad.len() as u64, u64::MAX);
            counter = counter.wrapping_add(1);
        }
        self.apply_aligned(counter, bytes);
    }

    /// `below` through the cipher, where its first byte lies at `position` in the stream.
    pub fn applying(&self, below: &Source, counter: u128, position: u64) -> Source {
        let cipher = self.clone();
        below.layered(move |below, buf, offset| {
            below.read_exact_at(buf, offset)?;
            cipher.apply(counter, position.wrapping_add(offset), buf);
            Ok(())
        })
    }

    fn apply_aligned(&self, counter: u128, bytes: &mut [u8]) {
        match &*self.0 {
            #[cfg(target_arch = "wasm32")]
            Engine::Sliced(sliced) => sliced.apply(counter, bytes),
            #[cfg(not(target_arch = "wasm32"))]
            Engine::Portable(aes) => {
                let core = ctr::CtrCore::inner_iv_init(aes, &counter.to_be_bytes().into());
                ctr::Ctr128BE::from_core(core).apply_keystream(bytes);
            }
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            Engine::Vaes(vaes) => vaes.apply(counter, bytes),
        }
    }
}

/// A part of a file that is under one stream of AES-CTR.
#[derive(Clone, Debug)]
pub struct AesCtrRange {
    range: Range<u64>,
    key: Key,
    counter: u128,
}

impl AesCtrRange {
    /// `counter` is the one that the file's first block would have in that stream.
    pub fn new(range: Range<u64>, key: Key, counter: u128) -> Self {
        Self { range, key, counter }
    }

    /// Its bytes in the file.
    pub fn range(&self) -> Range<u64> {
        self.range.clone()
    }

    /// Its key.
    pub fn key(&self) -> &Key {
        &self.key
    }

    /// The counter that the file's first block would have in its stream.
    pub fn counter(&self) -> u128 {
        self.counter
    }
}

impl fmt::Debug for AesCtr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("AesCtr(hidden)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::unhex;
    use aes::cipher::{KeyIvInit, StreamCipherSeek};
    use proptest::prelude::*;

    #[test]
    fn nist_sp_800_38a_f51() {
        let cipher = AesCtr::new(&Key::new(unhex("2b7e151628aed2a6abf7158809cf4f3c")));
        let mut bytes =
            unhex::<32>("6bc1bee22e409f96e93d7e117393172aae2d8a571e03ac9c9eb76fac45af8e51");
        cipher.apply(0xf0f1f2f3f4f5f6f7f8f9fafbfcfdfeff, 0, &mut bytes);
        assert_eq!(
            bytes,
            unhex("874d6191b620e3261bef6864990db6ce9806f66b7970fdff8617187bb9fffdff")
        );
    }

    fn counters_near_a_carry() -> impl Strategy<Value = u128> {
        let edge = prop::sample::select(vec![0, 1 << 32, 1 << 64, 7 << 64, 1 << 96]);
        prop_oneof![
            any::<u128>(),
            (edge, 0..150u128).prop_map(|(edge, n)| u128::wrapping_sub(edge, n))
        ]
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(2000))]
        #[test]
        fn equals_the_ctr_crate(
            key: [u8; 16],
            counter in counters_near_a_carry(),
            position in prop_oneof![0..600u64, any::<u64>()],
            mut bytes in prop::collection::vec(any::<u8>(), 0..1500),
        ) {
            let mut expected = bytes.clone();
            let mut oracle = ctr::Ctr128BE::<aes::Aes128>::new(&key.into(), &counter.to_be_bytes().into());
            oracle.seek(position);
            oracle.apply_keystream(&mut expected);
            AesCtr::new(&Key::new(key)).apply(counter, position, &mut bytes);
            prop_assert_eq!(bytes, expected);
        }
    }
}
