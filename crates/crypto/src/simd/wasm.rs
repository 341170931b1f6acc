//! Four hashes at once, in a browser.

use core::arch::wasm32::*;

const LANES: usize = 4;
type Vector = v128;

super::rounds::sha256_in_lanes!("simd128");

super::rounds::operations! { "simd128";
    fn splat(word: u32) -> Vector { u32x4_splat(word) }
    fn add(a: Vector, b: Vector) -> Vector { u32x4_add(a, b) }
    fn and(a: Vector, b: Vector) -> Vector { v128_and(a, b) }
    fn xor(a: Vector, b: Vector) -> Vector { v128_xor(a, b) }
    fn shift(a: Vector, bits: u32) -> Vector { u32x4_shr(a, bits) }
    fn rotate(a: Vector, bits: u32) -> Vector { v128_or(shift(a, bits), u32x4_shl(a, 32 - bits)) }
    fn swap_bytes(a: Vector) -> Vector {
        u8x16_shuffle::<3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12>(a, a)
    }
    fn riffle(a: Vector, b: Vector) -> [Vector; 2] {
        [u32x4_shuffle::<0, 4, 1, 5>(a, b), u32x4_shuffle::<2, 6, 3, 7>(a, b)]
    }
}

/// Hashes some of the first `blocks`, which have one size, and says how many. That may be none.
pub(crate) fn digest_some(blocks: &[&[u8]], digests: &mut [[u8; 32]]) -> usize {
    super::rounds::in_lanes(blocks, digests, 2, |blocks| digest_lanes(blocks))
}
