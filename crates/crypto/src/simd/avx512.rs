//! Sixteen hashes at once.

use core::arch::x86_64::*;

const LANES: usize = 16;
type Vector = __m512i;

super::rounds::sha256_in_lanes!("avx512f,avx512bw");

super::rounds::operations! { "avx512f,avx512bw";
    fn splat(word: u32) -> Vector { _mm512_set1_epi32(word as i32) }
    fn add(a: Vector, b: Vector) -> Vector { _mm512_add_epi32(a, b) }
    fn and(a: Vector, b: Vector) -> Vector { _mm512_and_si512(a, b) }
    fn xor(a: Vector, b: Vector) -> Vector { _mm512_xor_si512(a, b) }
    fn shift(a: Vector, bits: u32) -> Vector { _mm512_srlv_epi32(a, splat(bits)) }
    fn rotate(a: Vector, bits: u32) -> Vector { _mm512_rorv_epi32(a, splat(bits)) }
    fn swap_bytes(a: Vector) -> Vector {
        _mm512_shuffle_epi8(a, zerocopy::transmute!([0x0c0d0e0f_08090a0b_04050607_00010203_u128; 4]))
    }
    fn riffle(a: Vector, b: Vector) -> [Vector; 2] {
        let low = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
        [_mm512_permutex2var_epi32(a, low, b), _mm512_permutex2var_epi32(a, add(low, splat(8)), b)]
    }
}
