//! The two loops that the RustCrypto crates leave slower than an x86-64 processor can run them. Both
//! are chosen at run time, and tested against those crates.
#![expect(unsafe_code, reason = "the instructions exist only behind a check of the processor")]
#![expect(
    clippy::arithmetic_side_effects,
    clippy::indexing_slicing,
    reason = "the indices are constants; no value from a file gets here"
)]

use crate::Digest;
use core::arch::x86_64::*;
use core::array::from_fn;
use std::sync::LazyLock;
use zerocopy::transmute;
use zeroize::Zeroize;

fn allowed() -> bool {
    std::env::var_os("KARUTA_PORTABLE").is_none()
}

static HAS_VAES: LazyLock<bool> = LazyLock::new(|| {
    use std::is_x86_feature_detected as has;
    allowed() && has!("aes") && has!("avx2") && has!("vaes")
});

static HAS_SHA: LazyLock<bool> = LazyLock::new(|| {
    use std::is_x86_feature_detected as has;
    allowed() && has!("sha") && has!("ssse3") && has!("sse4.1")
});

/// AES-128 round keys. One exists only on a processor that has VAES.
pub(crate) struct VaesCtr([[u8; 16]; 11]);

impl VaesCtr {
    pub(crate) fn new(key: &[u8; 16]) -> Option<Self> {
        // SAFETY: `HAS_VAES` includes the `aes` feature, which is all that the function enables.
        HAS_VAES.then(|| Self(unsafe { expand_key(key) }))
    }

    pub(crate) fn apply(&self, mut counter: u128, mut bytes: &mut [u8]) {
        // The vector loop adds to the low half of the counter only, so stop where that carries.
        while !bytes.is_empty() {
            let blocks = u128::from(u64::MAX - counter as u64) + 1;
            let size = (blocks * 16).min(bytes.len() as u128) as usize;
            let (run, rest) = bytes.split_at_mut(size);
            // SAFETY: `self` exists, so `HAS_VAES` found the features that the function enables.
            unsafe { xor_key_stream(&self.0, counter, run) };
            (counter, bytes) = (counter.wrapping_add(blocks), rest);
        }
    }
}

impl Drop for VaesCtr {
    fn drop(&mut self) {
        self.0.zeroize();
    }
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
    // Eight registers of two blocks each keep both AES units busy.
    type Group = [__m256i; 8];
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

/// The first 32 bits after the point of the `degree`th roots of the first primes (FIPS 180-4).
const fn prime_roots<const N: usize>(degree: u32) -> [u32; N] {
    let (mut roots, mut found, mut number) = ([0; N], 0, 1u128);
    while found < N {
        number += 1;
        let mut divisor = 2;
        while number % divisor != 0 {
            divisor += 1;
        }
        if divisor == number {
            let (mut root, mut bit) = (0u128, 1 << 36);
            while bit != 0 {
                if (root | bit).pow(degree) <= number << (32 * degree) {
                    root |= bit;
                }
                bit >>= 1;
            }
            roots[found] = root as u32;
            found += 1;
        }
    }
    roots
}

const INITIAL: [u32; 8] = prime_roots(2);
static ROUND_CONSTANTS: [__m128i; 16] = transmute!(prime_roots::<64>(3));

/// The SHA-256 of two messages of one length, or nothing if this processor or these lengths do not suit.
///
/// Each round of SHA-256 waits for the one before. A second message fills that wait.
pub(crate) fn sha256_pair(a: &[u8], b: &[u8]) -> Option<[Digest; 2]> {
    let suits = *HAS_SHA && a.len() == b.len() && a.len().is_multiple_of(64);
    // SAFETY: `HAS_SHA` found the features that the function enables.
    suits.then(|| unsafe { hash_interleaved(a.as_chunks().0, b.as_chunks().0) })
}

/// The working variables, in the order that the instructions want.
#[derive(Clone, Copy)]
struct Variables {
    feba: __m128i,
    hgdc: __m128i,
}

#[target_feature(enable = "sha,ssse3,sse4.1")]
fn hash_interleaved(first: &[[u8; 64]], second: &[[u8; 64]]) -> [Digest; 2] {
    let mut padding = [0; 64];
    padding[0] = 0x80;
    padding[56..].copy_from_slice(&(first.len() as u64 * 512).to_be_bytes());
    let [a, b, c, d, e, f, g, h] = INITIAL;
    let mut lanes =
        [Variables { feba: transmute!([f, e, b, a]), hgdc: transmute!([h, g, d, c]) }; 2];
    compress(&mut lanes, first, second);
    compress(&mut lanes, &[padding], &[padding]);
    lanes.map(|lane| {
        let [f, e, b, a, h, g, d, c]: [u32; 8] = transmute!([lane.feba, lane.hgdc]);
        transmute!([a, b, c, d, e, f, g, h].map(u32::to_be_bytes))
    })
}

#[target_feature(enable = "sha,ssse3,sse4.1")]
fn compress(state: &mut [Variables; 2], first: &[[u8; 64]], second: &[[u8; 64]]) {
    let big_endian: __m128i = transmute!(0x0c0d0e0f_08090a0b_04050607_00010203_u128);
    let mut sums = *state;
    for blocks in first.iter().zip(second) {
        let mut schedules: [[__m128i; 4]; 2] = transmute!([*blocks.0, *blocks.1]);
        for words in schedules.as_flattened_mut() {
            *words = _mm_shuffle_epi8(*words, big_endian);
        }
        let mut lanes = sums;
        // Spelled out, so that the schedules stay in registers.
        macro_rules! unrolled {
            ($($step:literal)*) => {$(
                four_rounds::<$step>(&mut lanes[0], &mut schedules[0]);
                four_rounds::<$step>(&mut lanes[1], &mut schedules[1]);
            )*};
        }
        unrolled!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
        for (sum, lane) in sums.iter_mut().zip(lanes) {
            sum.feba = _mm_add_epi32(sum.feba, lane.feba);
            sum.hgdc = _mm_add_epi32(sum.hgdc, lane.hgdc);
        }
    }
    *state = sums;
}

#[inline]
#[target_feature(enable = "sha,ssse3,sse4.1")]
fn four_rounds<const STEP: usize>(lane: &mut Variables, schedule: &mut [__m128i; 4]) {
    let [oldest, older, newer, newest] = *schedule;
    let input = _mm_add_epi32(oldest, ROUND_CONSTANTS[STEP]);
    lane.hgdc = _mm_sha256rnds2_epu32(lane.hgdc, lane.feba, input);
    lane.feba = _mm_sha256rnds2_epu32(lane.feba, lane.hgdc, _mm_unpackhi_epi64(input, input));
    let partial =
        _mm_add_epi32(_mm_sha256msg1_epu32(oldest, older), _mm_alignr_epi8::<4>(newest, newer));
    *schedule = [older, newer, newest, _mm_sha256msg2_epu32(partial, newest)];
}
