//! Eight hashes at once.

use core::arch::x86_64::*;

const LANES: usize = 8;
type Vector = __m256i;

super::rounds::sha256_in_lanes!("avx2");

super::rounds::operations! { "avx2";
    fn splat(word: u32) -> Vector { _mm256_set1_epi32(word as i32) }
    fn add(a: Vector, b: Vector) -> Vector { _mm256_add_epi32(a, b) }
    fn and(a: Vector, b: Vector) -> Vector { _mm256_and_si256(a, b) }
    fn xor(a: Vector, b: Vector) -> Vector { _mm256_xor_si256(a, b) }
    fn shift(a: Vector, bits: u32) -> Vector { _mm256_srlv_epi32(a, splat(bits)) }
    fn rotate(a: Vector, bits: u32) -> Vector {
        _mm256_or_si256(shift(a, bits), _mm256_sllv_epi32(a, splat(32 - bits)))
    }
    fn swap_bytes(a: Vector) -> Vector {
        _mm256_shuffle_epi8(a, zerocopy::transmute!([0x0c0d0e0f_08090a0b_04050607_00010203_u128; 2]))
    }
    fn riffle(a: Vector, b: Vector) -> [Vector; 2] {
        let (low, high) = (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
        [_mm256_permute2x128_si256::<0x20>(low, high), _mm256_permute2x128_si256::<0x31>(low, high)]
    }
}
