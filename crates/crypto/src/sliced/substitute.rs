//! The S-box of AES as a circuit. It inverts a byte in a field, which is cheap if that field is built as
//! pairs of pairs of pairs of bits.

use super::plane::Plane;
use core::array::from_fn;

/// One byte of each of 128 blocks, from its lowest bit on.
pub(super) type Byte = [Plane; 8];

/// What each bit of a byte is in the field of pairs: the powers of a root of AES's polynomial there.
const INTO_PAIRS: [u8; 8] = [0x01, 0x7A, 0x45, 0x48, 0x60, 0xF4, 0x6A, 0x9A];
/// The way back, and then AES's affine map without its constant.
const OUT_OF_PAIRS: [u8; 8] = [0x1F, 0x06, 0xAB, 0x30, 0xF9, 0x39, 0xC8, 0x40];
const AFFINE_CONSTANT: u8 = 0x63;

#[inline(always)]
pub(super) fn substitute(byte: &Byte) -> Byte {
    let [a, b, c, d, e, f, g, h] = mapped(byte, INTO_PAIRS, 0);
    let element = Pair(Pair(Pair(a, b), Pair(c, d)), Pair(Pair(e, f), Pair(g, h)));
    let Pair(Pair(Pair(a, b), Pair(c, d)), Pair(Pair(e, f), Pair(g, h))) = element.inverse();
    mapped(&[a, b, c, d, e, f, g, h], OUT_OF_PAIRS, AFFINE_CONSTANT)
}

/// `constant` plus the images of the bits that are set.
#[inline(always)]
fn mapped(byte: &Byte, images: [u8; 8], constant: u8) -> Byte {
    let mut sum: Byte = from_fn(|bit| Plane::filled(constant >> bit));
    for from in 0..8 {
        for (to, sum) in sum.iter_mut().enumerate() {
            if images[from] >> to & 1 == 1 {
                *sum = *sum ^ byte[from];
            }
        }
    }
    sum
}

trait Field: Copy {
    fn plus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    fn squared(self) -> Self;
    /// That of zero is zero.
    fn inverse(self) -> Self;
    /// Times the element N that pairs of this field are built with.
    fn scaled(self) -> Self;
}

/// `Pair(low, high)` is low + high·z, where z² = z + N. The N of this field is that N times z.
#[derive(Clone, Copy)]
struct Pair<F>(F, F);

impl Field for Plane {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self ^ other
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self & other
    }

    #[inline(always)]
    fn squared(self) -> Self {
        self
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        self
    }

    #[inline(always)]
    fn scaled(self) -> Self {
        self
    }
}

impl<F: Field> Field for Pair<F> {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(self.0.plus(other.0), self.1.plus(other.1))
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        let (lows, highs) = (self.0.times(other.0), self.1.times(other.1));
        let sums = self.0.plus(self.1).times(other.0.plus(other.1));
        Self(lows.plus(highs.scaled()), sums.plus(lows))
    }

    #[inline(always)]
    fn squared(self) -> Self {
        Self(self.0.squared().plus(self.1.squared().scaled()), self.1.squared())
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        // Among four elements, the square is the inverse.
        if size_of::<F>() == size_of::<Plane>() {
            return self.squared();
        }
        let Self(low, high) = self;
        let norm = low.times(low.plus(high)).plus(high.squared().scaled());
        let factor = norm.inverse();
        Self(low.plus(high).times(factor), high.times(factor))
    }

    #[inline(always)]
    fn scaled(self) -> Self {
        Self(self.1.scaled().scaled(), self.0.plus(self.1).scaled())
    }
}
