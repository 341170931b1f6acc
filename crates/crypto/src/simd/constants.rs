//! The constants of SHA-256.

pub(crate) const INITIAL_STATE: [u32; 8] = prime_roots(2);
pub(super) const ROUND_CONSTANTS: [u32; 64] = prime_roots(3);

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
