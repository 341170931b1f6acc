//! AES-CTR by look-up tables, for WebAssembly, which has no instructions for it.
//! Its timing depends on the key, which matters little for a game's.
#![expect(
    clippy::arithmetic_side_effects,
    clippy::indexing_slicing,
    reason = "every index is a byte or a constant"
)]

use core::array::from_fn;
use zeroize::Zeroize;

const fn doubled(byte: u8) -> u8 {
    byte << 1 ^ if byte & 0x80 == 0 { 0 } else { 0x1B }
}

/// The inverse in the field, through the affine map (FIPS 197).
static SUBSTITUTES: [u8; 256] = {
    let (mut powers, mut substitutes, mut exponent) = ([1; 256], [0x63; 256], 1);
    while exponent < 256 {
        powers[exponent] = doubled(powers[exponent - 1]) ^ powers[exponent - 1];
        exponent += 1;
    }
    while exponent > 0 {
        exponent -= 1;
        let inverse = powers[255 - exponent];
        substitutes[powers[exponent] as usize] = 0x63
            ^ inverse
            ^ inverse.rotate_left(1)
            ^ inverse.rotate_left(2)
            ^ inverse.rotate_left(3)
            ^ inverse.rotate_left(4);
    }
    substitutes
};

/// For each row, what a byte there adds to its column in a round.
static COLUMNS: [[u32; 256]; 4] = {
    let (mut columns, mut index) = ([[0; 256]; 4], 0);
    while index < 1024 {
        let (row, byte) = (index / 256, SUBSTITUTES[index % 256]);
        let column = u32::from_le_bytes([doubled(byte), byte, byte, doubled(byte) ^ byte]);
        columns[row][index % 256] = column.rotate_left(8 * row as u32);
        index += 1;
    }
    columns
};

/// The round keys, column by column.
pub(crate) struct TableCtr([[u32; 4]; 11]);

fn columns_of(block: &[u8; 16]) -> [u32; 4] {
    from_fn(|column| u32::from_le_bytes(block.as_chunks().0[column]))
}

impl TableCtr {
    pub(crate) fn new(key: &[u8; 16]) -> Self {
        let (mut words, mut constant) = (columns_of(key), 1);
        Self(from_fn(|_| {
            let round_key = words;
            let substituted =
                words[3].rotate_right(8).to_le_bytes().map(|byte| SUBSTITUTES[usize::from(byte)]);
            let mut carried = u32::from_le_bytes(substituted) ^ u32::from(constant);
            for word in &mut words {
                carried ^= *word;
                *word = carried;
            }
            constant = doubled(constant);
            round_key
        }))
    }

    pub(crate) fn apply(&self, mut counter: u128, bytes: &mut [u8]) {
        let (blocks, tail) = bytes.as_chunks_mut::<16>();
        for block in blocks {
            let (stream, data) = (self.encrypt(counter), columns_of(block));
            *block = zerocopy::transmute!(from_fn::<_, 4, _>(|column| (data[column]
                ^ stream[column])
                .to_le_bytes()));
            counter = counter.wrapping_add(1);
        }
        let stream = self.encrypt(counter).map(u32::to_le_bytes);
        tail.iter_mut().zip(stream.as_flattened()).for_each(|(byte, pad)| *byte ^= pad);
    }

    #[inline(always)]
    fn encrypt(&self, counter: u128) -> [u32; 4] {
        let block = columns_of(&counter.to_be_bytes());
        let mut state: [u32; 4] = from_fn(|column| block[column] ^ self.0[0][column]);
        // Each row comes from one column further on.
        let byte = |state: &[u32; 4], column: usize, row: usize| {
            usize::from((state[(column + row) % 4] >> (8 * row)) as u8)
        };
        for key in &self.0[1..10] {
            let mixed = |column| {
                let part = |row: usize| COLUMNS[row][byte(&state, column, row)];
                part(0) ^ part(1) ^ part(2) ^ part(3) ^ key[column]
            };
            state = [mixed(0), mixed(1), mixed(2), mixed(3)];
        }
        from_fn(|column| {
            u32::from_le_bytes(from_fn(|row| SUBSTITUTES[byte(&state, column, row)]))
                ^ self.0[10][column]
        })
    }
}

impl Drop for TableCtr {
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
        fn it_agrees_with_the_other_ciphers(key: [u8; 16], counter: u128, mut bytes: Vec<u8>) {
            let mut expected = bytes.clone();
            AesCtr::new(&Key::new(key)).apply(counter, 0, &mut expected);
            TableCtr::new(&key).apply(counter, &mut bytes);
            prop_assert_eq!(bytes, expected);
        }
    }
}
