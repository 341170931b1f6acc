//! AES-CTR for WebAssembly, which has no instructions for it: 128 blocks at once, with each bit of their
//! state in a vector of its own.
#![expect(
    clippy::arithmetic_side_effects,
    clippy::indexing_slicing,
    reason = "the indices are constants; no value from a file gets here"
)]

mod plane;
mod substitute;

use core::array::from_fn;
use plane::{POSITIONS_WITH_BIT, Plane, transpose};
use substitute::{Byte, substitute};
use zeroize::Zeroize;

const BLOCKS: usize = 128;
/// What is added to a doubled byte whose highest bit was set.
const POLYNOMIAL: u8 = 0x1B;

/// Column by column, as the bytes of a block are.
type State = [Byte; 16];

/// The round keys, with each bit filling a lane.
pub(crate) struct SlicedCtr([[[u64; 8]; 16]; 11]);

fn sliced(byte: u8) -> Byte {
    from_fn(|bit| Plane::filled(byte >> bit))
}

#[inline(always)]
fn plus(a: &Byte, b: &Byte) -> Byte {
    from_fn(|bit| a[bit] ^ b[bit])
}

#[inline(always)]
fn keyed(byte: &Byte, key: &[u64; 8]) -> Byte {
    from_fn(|bit| byte[bit] ^ Plane::new([key[bit]; 2]))
}

#[inline(always)]
fn doubled(byte: &Byte) -> Byte {
    let [a, b, c, d, e, f, g, h] = *byte;
    [h, a ^ h, b, c ^ h, d ^ h, e, f, g]
}

impl SlicedCtr {
    pub(crate) fn new(key: &[u8; 16]) -> Self {
        let (mut bytes, mut constant): (State, u8) = (key.map(sliced), 1);
        Self(from_fn(|_| {
            let round_key = bytes.map(|byte| byte.map(|plane| plane.lanes()[0]));
            bytes[0] = plus(&bytes[0], &sliced(constant));
            for row in 0..4 {
                bytes[row] = plus(&bytes[row], &substitute(&bytes[12 + (row + 1) % 4]));
            }
            for index in 4..16 {
                bytes[index] = plus(&bytes[index], &bytes[index - 4]);
            }
            constant = (constant << 1) ^ ((constant >> 7) * POLYNOMIAL);
            round_key
        }))
    }

    pub(crate) fn apply(&self, mut counter: u128, mut bytes: &mut [u8]) {
        while !bytes.is_empty() {
            let skipped = counter as usize % BLOCKS;
            let first = counter - skipped as u128;
            let stream = self.key_stream(first);
            let stream = stream[skipped..].as_flattened().as_flattened();
            let (now, later) = bytes.split_at_mut(stream.len().min(bytes.len()));
            now.iter_mut().zip(stream).for_each(|(byte, pad)| *byte ^= pad);
            (counter, bytes) = (first.wrapping_add(BLOCKS as u128), later);
        }
    }

    /// The halves of the blocks from the counter `first` on, which is a multiple of their number.
    fn key_stream(&self, first: u128) -> [[[u8; 8]; 2]; BLOCKS] {
        let mut state: State = first.to_be_bytes().map(sliced);
        for (plane, positions) in state[15].iter_mut().zip(POSITIONS_WITH_BIT) {
            *plane = Plane::new([positions; 2]);
        }
        state[15][6] = Plane::new([0, u64::MAX]);
        self.encrypt(&mut state);

        let halves = state.as_flattened_mut().as_chunks_mut::<64>().0;
        halves.iter_mut().for_each(transpose);
        let mut stream = [[[0; 8]; 2]; BLOCKS];
        for (half, rows) in halves.iter().enumerate() {
            for (position, row) in rows.iter().enumerate() {
                [stream[position][half], stream[64 + position][half]] =
                    row.lanes().map(u64::to_le_bytes);
            }
        }
        stream
    }

    fn encrypt(&self, state: &mut State) {
        let mut shifted = *state;
        for (round, key) in self.0[..10].iter().enumerate() {
            for (index, byte) in state.iter().enumerate() {
                // Each row moves one column further to the left than the one above it.
                let place = (index + 12 * (index % 4)) % 16;
                shifted[place] = substitute(&keyed(byte, &key[index]));
            }
            if round < 9 {
                let columns = state.as_chunks_mut().0.iter_mut();
                columns.zip(shifted.as_chunks().0).for_each(|(to, from)| mix(from, to));
            }
        }
        for (index, byte) in state.iter_mut().enumerate() {
            *byte = keyed(&shifted[index], &self.0[10][index]);
        }
    }
}

/// Each byte becomes twice itself, three times the next, and the other two.
#[inline(always)]
fn mix(column: &[Byte; 4], mixed: &mut [Byte; 4]) {
    let all = plus(&plus(&column[0], &column[1]), &plus(&column[2], &column[3]));
    for row in 0..4 {
        let with_next = plus(&column[row], &column[(row + 1) % 4]);
        mixed[row] = plus(&plus(&all, &column[row]), &doubled(&with_next));
    }
}

impl Drop for SlicedCtr {
    fn drop(&mut self) {
        self.0.zeroize();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{AesCtr, Key};
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn it_agrees_with_the_other_ciphers(
            key: [u8; 16],
            counter in prop_oneof![any::<u128>(), u128::MAX - 200..],
            mut bytes in prop::collection::vec(any::<u8>(), 0..5000),
        ) {
            let mut expected = bytes.clone();
            AesCtr::new(&Key::new(key)).apply(counter, 0, &mut expected);
            SlicedCtr::new(&key).apply(counter, &mut bytes);
            prop_assert_eq!(bytes, expected);
        }
    }
}
