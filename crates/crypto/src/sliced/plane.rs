//! One bit of each of 128 blocks.

use core::ops::{BitAnd, BitXor};

#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
use core::arch::wasm32::{u64x2_shl, u64x2_shr, v128, v128_and, v128_xor};

#[cfg(not(all(target_arch = "wasm32", target_feature = "simd128")))]
use without_simd::*;

/// The same operations, so that the tests run on any processor.
#[cfg(not(all(target_arch = "wasm32", target_feature = "simd128")))]
mod without_simd {
    #[expect(non_camel_case_types, reason = "it stands in for WebAssembly's")]
    pub(super) type v128 = [u64; 2];

    pub(super) fn v128_and(a: v128, b: v128) -> v128 {
        [a[0] & b[0], a[1] & b[1]]
    }

    pub(super) fn v128_xor(a: v128, b: v128) -> v128 {
        [a[0] ^ b[0], a[1] ^ b[1]]
    }

    pub(super) fn u64x2_shl(a: v128, bits: u32) -> v128 {
        a.map(|lane| lane << bits)
    }

    pub(super) fn u64x2_shr(a: v128, bits: u32) -> v128 {
        a.map(|lane| lane >> bits)
    }
}

/// Two lanes of 64 blocks.
#[derive(Clone, Copy)]
pub(super) struct Plane(v128);

#[allow(clippy::useless_transmute, reason = "it is of use with SIMD")]
impl Plane {
    #[inline(always)]
    pub(super) fn new(lanes: [u64; 2]) -> Self {
        Self(zerocopy::transmute!(lanes))
    }

    /// The lowest bit of `bits`, for every block.
    #[inline(always)]
    pub(super) fn filled(bits: u8) -> Self {
        Self::new([u64::from(bits & 1).wrapping_neg(); 2])
    }

    #[inline(always)]
    pub(super) fn lanes(self) -> [u64; 2] {
        zerocopy::transmute!(self.0)
    }
}

impl BitXor for Plane {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        Self(v128_xor(self.0, other.0))
    }
}

impl BitAnd for Plane {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(v128_and(self.0, other.0))
    }
}

/// For each bit of a position in a lane, the positions that have it set.
pub(super) const POSITIONS_WITH_BIT: [u64; 6] = [
    0xAAAA_AAAA_AAAA_AAAA,
    0xCCCC_CCCC_CCCC_CCCC,
    0xF0F0_F0F0_F0F0_F0F0,
    0xFF00_FF00_FF00_FF00,
    0xFFFF_0000_FFFF_0000,
    0xFFFF_FFFF_0000_0000,
];

/// Transposes the square of 64 by 64 bits in each lane, by swapping ever larger corners.
pub(super) fn transpose(rows: &mut [Plane; 64]) {
    for (bit, positions) in POSITIONS_WITH_BIT.into_iter().enumerate() {
        let (distance, others) = (1u32 << bit, Plane::new([!positions; 2]));
        for pair in rows.chunks_exact_mut(2 << bit) {
            let (upper, lower) = pair.split_at_mut(1 << bit);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let change = (Plane(u64x2_shr(upper.0, distance)) ^ *lower) & others;
                *lower = *lower ^ change;
                *upper = *upper ^ Plane(u64x2_shl(change.0, distance));
            }
        }
    }
}
