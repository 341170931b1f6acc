//! Each round of SHA-256 waits for the one before, as each of CBC does. Other work fills that wait.

use super::aes::RoundKeys;
use super::constants::{INITIAL_STATE, ROUND_CONSTANTS};
use super::processor::HAS_SHA;
use core::arch::x86_64::*;
use core::ops::Deref;
use zerocopy::transmute;

type Block = [u8; 64];

static CONSTANTS_BY_FOUR: [__m128i; 16] = transmute!(ROUND_CONSTANTS);

/// The SHA-256 of two messages of one length, or nothing if this processor or these lengths do not suit.
pub(crate) fn sha256_pair(a: &[u8], b: &[u8]) -> Option<[[u8; 32]; 2]> {
    let mut lanes = Lanes::new().filter(|_| a.len() == b.len() && a.len().is_multiple_of(64))?;
    let mut padding = [0; 64];
    padding[0] = 0x80;
    padding[56..].copy_from_slice(&(a.len() as u64 * 8).to_be_bytes());
    lanes.update(a.as_chunks().0, b.as_chunks().0);
    lanes.update(&[padding], &[padding]);
    Some(lanes.0.map(|state| transmute!(state.map(u32::to_be_bytes))))
}

/// The hash of `size` bytes, of which all but the `tail` of less than a block have gone into `state`.
pub(crate) fn finished(mut state: [u32; 8], size: u64, tail: &[u8]) -> [u8; 32] {
    let mut last = [0; 128];
    let end = if tail.len() < 56 { 64 } else { 128 };
    last[..tail.len()].copy_from_slice(tail);
    last[tail.len()] = 0x80;
    last[end - 8..end].copy_from_slice(&size.wrapping_mul(8).to_be_bytes());
    sha2::block_api::compress256(&mut state, last[..end].as_chunks().0);
    transmute!(state.map(u32::to_be_bytes))
}

/// The states of two hashes. One exists only on a processor that has the instructions.
pub(crate) struct Lanes([[u32; 8]; 2]);

impl Lanes {
    pub(crate) fn new() -> Option<Self> {
        HAS_SHA.then_some(Self([INITIAL_STATE; 2]))
    }

    pub(crate) fn states(&mut self) -> &mut [[u32; 8]; 2] {
        &mut self.0
    }

    /// Adds as many blocks to each as both have.
    pub(crate) fn update(&mut self, first: &[Block], second: &[Block]) {
        // SAFETY: `self` exists, so `HAS_SHA` found the features that the function enables.
        unsafe { compress(&mut self.0, first.iter().zip(second), |_, _| ()) }
    }

    /// Like `update`, and then each block of `first` is encrypted with CBC, after the block `chain`.
    pub(crate) fn update_and_encrypt(
        &mut self,
        first: &mut [Block],
        second: &[Block],
        keys: &RoundKeys,
        chain: &mut [u8; 16],
    ) {
        // SAFETY: `self` exists, so `HAS_SHA` found the features that the function enables.
        unsafe { compress_and_encrypt(&mut self.0, first, second, keys, chain) }
    }
}

#[target_feature(enable = "aes,sha,ssse3,sse4.1")]
fn compress_and_encrypt(
    states: &mut [[u32; 8]; 2],
    first: &mut [Block],
    second: &[Block],
    keys: &RoundKeys,
    chain: &mut [u8; 16],
) {
    let mut last = keys.unfinished(*chain);
    compress(states, first.iter_mut().zip(second), |block, quarter| {
        let piece = &mut block.as_chunks_mut().0[quarter];
        last = keys.chain(last, *piece);
        *piece = keys.finished(last);
    });
    *chain = keys.finished(last);
}

/// The working variables, in the order that the instructions want.
#[derive(Clone, Copy)]
struct Variables {
    feba: __m128i,
    hgdc: __m128i,
}

impl Variables {
    #[inline]
    #[target_feature(enable = "sse2")]
    fn plus(self, other: Self) -> Self {
        Self {
            feba: _mm_add_epi32(self.feba, other.feba),
            hgdc: _mm_add_epi32(self.hgdc, other.hgdc),
        }
    }
}

/// With each quarter of the rounds, `meanwhile` gets the first lane's block, which has been read by then.
#[inline]
#[target_feature(enable = "aes,sha,ssse3,sse4.1")]
fn compress<'a, B: Deref<Target = Block>>(
    states: &mut [[u32; 8]; 2],
    pairs: impl Iterator<Item = (B, &'a Block)>,
    mut meanwhile: impl FnMut(&mut B, usize),
) {
    let big_endian: __m128i = transmute!(0x0c0d0e0f_08090a0b_04050607_00010203_u128);
    let mut sums = states.map(|[a, b, c, d, e, f, g, h]| Variables {
        feba: transmute!([f, e, b, a]),
        hgdc: transmute!([h, g, d, c]),
    });
    for (mut first, second) in pairs {
        let mut schedules: [[__m128i; 4]; 2] = transmute!([*first, *second]);
        for words in schedules.as_flattened_mut() {
            *words = _mm_shuffle_epi8(*words, big_endian);
        }
        let mut lanes = sums;
        // Spelled out, so that the schedules stay in registers.
        macro_rules! unrolled {
            ($($step:literal)*) => {$(
                if $step % 4 == 0 {
                    meanwhile(&mut first, $step / 4);
                }
                four_rounds::<$step>(&mut lanes[0], &mut schedules[0]);
                four_rounds::<$step>(&mut lanes[1], &mut schedules[1]);
            )*};
        }
        unrolled!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
        // With a loop here, the compiler puts all rounds of one lane before those of the other.
        sums = [sums[0].plus(lanes[0]), sums[1].plus(lanes[1])];
    }
    *states = sums.map(|lane| {
        let [f, e, b, a, h, g, d, c]: [u32; 8] = transmute!([lane.feba, lane.hgdc]);
        [a, b, c, d, e, f, g, h]
    });
}

#[inline]
#[target_feature(enable = "sha,ssse3,sse4.1")]
fn four_rounds<const STEP: usize>(lane: &mut Variables, schedule: &mut [__m128i; 4]) {
    let [oldest, older, newer, newest] = *schedule;
    let input = _mm_add_epi32(oldest, CONSTANTS_BY_FOUR[STEP]);
    lane.hgdc = _mm_sha256rnds2_epu32(lane.hgdc, lane.feba, input);
    lane.feba = _mm_sha256rnds2_epu32(lane.feba, lane.hgdc, _mm_unpackhi_epi64(input, input));
    let partial =
        _mm_add_epi32(_mm_sha256msg1_epu32(oldest, older), _mm_alignr_epi8::<4>(newest, newer));
    *schedule = [older, newer, newest, _mm_sha256msg2_epu32(partial, newest)];
}
