use super::processor::{HAS_SHA, HAS_VAES};
use core::arch::x86_64::*;
use core::array::from_fn;
use zerocopy::transmute;
use zeroize::Zeroize;

/// Eight registers of two blocks each keep both AES units busy.
type Group = [__m256i; 8];

/// The round keys of AES-128.
pub(crate) struct RoundKeys([[u8; 16]; 11]);

impl RoundKeys {
    pub(crate) fn new(key: &[u8; 16]) -> Option<Self> {
        // SAFETY: both checks include the `aes` feature, which is all that the function enables.
        (*HAS_VAES || *HAS_SHA).then(|| Self(unsafe { expand_key(key) }))
    }

    fn key(&self, round: usize) -> __m128i {
        transmute!(self.0[round])
    }

    /// What `block` was before its last round.
    #[target_feature(enable = "aes")]
    pub(super) fn unfinished(&self, block: [u8; 16]) -> __m128i {
        _mm_aesdeclast_si128(_mm_xor_si128(transmute!(block), self.key(10)), _mm_setzero_si128())
    }

    #[inline]
    #[target_feature(enable = "aes")]
    pub(super) fn finished(&self, state: __m128i) -> [u8; 16] {
        transmute!(_mm_aesenclast_si128(state, self.key(10)))
    }

    /// Encrypts `block` with CBC, but for its last round. That of the block `before` does the chaining too,
    /// which shortens the wait from block to block.
    #[inline]
    #[target_feature(enable = "aes")]
    pub(super) fn chain(&self, before: __m128i, block: [u8; 16]) -> __m128i {
        let keys = _mm_xor_si128(self.key(10), self.key(0));
        let mut state = _mm_aesenclast_si128(before, _mm_xor_si128(transmute!(block), keys));
        for round in 1..10 {
            state = _mm_aesenc_si128(state, self.key(round));
        }
        state
    }
}

impl Drop for RoundKeys {
    fn drop(&mut self) {
        self.0.zeroize();
    }
}

/// One exists only on a processor that has VAES.
pub(crate) struct VaesCtr(RoundKeys);

impl VaesCtr {
    pub(crate) fn new(key: &[u8; 16]) -> Option<Self> {
        RoundKeys::new(key).filter(|_| *HAS_VAES).map(Self)
    }

    pub(crate) fn apply(&self, mut counter: u128, mut bytes: &mut [u8]) {
        // The vector loop adds to the low half of the counter only, so stop where that carries.
        while !bytes.is_empty() {
            let blocks = u128::from(u64::MAX - counter as u64) + 1;
            let size = (blocks * 16).min(bytes.len() as u128) as usize;
            let (run, rest) = bytes.split_at_mut(size);
            // SAFETY: `self` exists, so `HAS_VAES` found the features that the function enables.
            unsafe { xor_key_stream(&self.0.0, counter, run) };
            (counter, bytes) = (counter.wrapping_add(blocks), rest);
        }
    }
}

/// The round keys for decrypting. One exists only on a processor that has VAES.
pub(crate) struct VaesCbc(RoundKeys);

impl VaesCbc {
    pub(crate) fn new(key: &[u8; 16]) -> Option<Self> {
        let keys = RoundKeys::new(key).filter(|_| *HAS_VAES)?;
        // SAFETY: `HAS_VAES` includes the `aes` feature, which is all that the function enables.
        Some(Self(unsafe { inverse(&keys) }))
    }

    /// Decrypts `groups` after the block `chain`, and gives their last block as it was.
    pub(crate) fn decrypt(&self, chain: [u8; 16], groups: &mut [[u8; 256]]) -> [u8; 16] {
        // SAFETY: `self` exists, so `HAS_VAES` found the features that the function enables.
        unsafe { unchain(&self.0.0, chain, groups) }
    }
}

#[target_feature(enable = "aes")]
fn inverse(keys: &RoundKeys) -> RoundKeys {
    RoundKeys(from_fn(|round| match round {
        0 | 10 => keys.0[10 - round],
        _ => transmute!(_mm_aesimc_si128(keys.key(10 - round))),
    }))
}

#[target_feature(enable = "avx2,vaes")]
fn unchain(round_keys: &[[u8; 16]; 11], mut chain: [u8; 16], groups: &mut [[u8; 256]]) -> [u8; 16] {
    let keys: [__m256i; 11] = from_fn(|round| transmute!([round_keys[round]; 2]));
    for group in groups {
        let stored: Group = transmute!(*group);
        let mut blocks = stored;
        for lane in &mut blocks {
            *lane = _mm256_xor_si256(*lane, keys[0]);
        }
        for &key in &keys[1..10] {
            for lane in &mut blocks {
                *lane = _mm256_aesdec_epi128(*lane, key);
            }
        }
        let mut earlier: __m256i = transmute!([chain; 2]);
        for (lane, stored) in blocks.iter_mut().zip(stored) {
            let before = _mm256_permute2x128_si256::<0x21>(earlier, stored);
            *lane = _mm256_aesdeclast_epi128(*lane, _mm256_xor_si256(before, keys[10]));
            earlier = stored;
        }
        chain = transmute!(_mm256_extracti128_si256::<1>(earlier));
        *group = transmute!(blocks);
    }
    chain
}

#[target_feature(enable = "aes")]
fn expand_key(key: &[u8; 16]) -> [[u8; 16]; 11] {
    let (mut words, mut constant): ([u32; 4], u32) = (transmute!(*key), 1);
    from_fn(|_| {
        let round_key = transmute!(words);
        let assisted: [u32; 4] = transmute!(_mm_aeskeygenassist_si128::<0>(transmute!(words)));
        let mut carried = assisted[3] ^ constant;
        for word in &mut words {
            carried ^= *word;
            *word = carried;
        }
        constant = (constant << 1) ^ if constant & 0x80 == 0 { 0 } else { 0x11B };
        round_key
    })
}

#[target_feature(enable = "avx2,vaes")]
fn xor_key_stream(round_keys: &[[u8; 16]; 11], counter: u128, bytes: &mut [u8]) {
    let keys: [__m256i; 11] = from_fn(|round| transmute!([round_keys[round]; 2]));
    let reverse: __m256i = transmute!([0x000102030405060708090a0b0c0d0e0f_u128; 2]);
    let step: __m256i = transmute!([2u128; 2]);
    let mut counters: __m256i = transmute!([counter, counter.wrapping_add(1)]);
    let mut transform = |group: &mut [u8; 256]| {
        let mut blocks: Group = transmute!(*group);
        let mut stream = blocks;
        for lane in &mut stream {
            *lane = _mm256_xor_si256(_mm256_shuffle_epi8(counters, reverse), keys[0]);
            counters = _mm256_add_epi64(counters, step);
        }
        for &key in &keys[1..10] {
            for lane in &mut stream {
                *lane = _mm256_aesenc_epi128(*lane, key);
            }
        }
        for (block, lane) in blocks.iter_mut().zip(stream) {
            *block = _mm256_aesenclast_epi128(lane, _mm256_xor_si256(*block, keys[10]));
        }
        *group = transmute!(blocks);
    };
    let (groups, tail) = bytes.as_chunks_mut();
    let mut last = [0; 256];
    last[..tail.len()].copy_from_slice(tail);
    for group in groups.iter_mut().chain((!tail.is_empty()).then_some(&mut last)) {
        transform(group);
    }
    tail.copy_from_slice(&last[..tail.len()]);
}
