//! SHA-256 of as many blocks at once as a vector has lanes.

/// Defines `digest_lanes` in a module that has `LANES`, `Vector`, and the few operations that are used here.
/// It is a macro because a trait's methods cannot be safe and ask for a processor's features.
macro_rules! sha256_in_lanes {
    ($features:literal) => {
        use super::constants::{INITIAL_STATE, ROUND_CONSTANTS};

        /// The hashes of messages of one length, which is a multiple of 64.
        #[target_feature(enable = $features)]
        pub(super) fn digest_lanes(messages: [&[u8]; LANES]) -> [[u8; 32]; LANES] {
            let (size, blocks) =
                (messages[0].len(), messages.map(|message| message.as_chunks::<64>().0));
            let mut state = INITIAL_STATE.map(|word| splat(word));
            for index in 0..size / 64 {
                let mut words = [splat(0); 16];
                for (part, square) in words.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                    for (row, blocks) in square.iter_mut().zip(blocks) {
                        let bytes = blocks[index].as_chunks::<{ 4 * LANES }>().0[part];
                        *row = swap_bytes(zerocopy::transmute!(bytes));
                    }
                    transpose(square);
                }
                compress(&mut state, words);
            }
            let (mut padding, bits) = ([0; 16], size as u64 * 8);
            (padding[0], padding[14], padding[15]) = (1 << 31, (bits >> 32) as u32, bits as u32);
            compress(&mut state, padding.map(|word| splat(word)));

            let state: [[u32; LANES]; 8] = zerocopy::transmute!(state);
            core::array::from_fn(|lane| {
                zerocopy::transmute!(state.map(|words| words[lane].to_be_bytes()))
            })
        }

        /// From a row for each message to a row for each word, by as many riffles as it takes.
        #[inline]
        #[target_feature(enable = $features)]
        fn transpose(square: &mut [Vector; LANES]) {
            for _ in 0..LANES.ilog2() {
                let before = *square;
                for row in 0..LANES / 2 {
                    [square[2 * row], square[2 * row + 1]] =
                        riffle(before[row], before[row + LANES / 2]);
                }
            }
        }

        #[inline]
        #[target_feature(enable = $features)]
        fn compress(state: &mut [Vector; 8], mut words: [Vector; 16]) {
            let mut variables = *state;
            for (turn, constants) in ROUND_CONSTANTS.as_chunks::<16>().0.iter().enumerate() {
                // Spelled out, so that the words and the variables stay in registers.
                super::rounds::sixteen_times!(step, {
                    if turn > 0 {
                        words[step] = next_word(
                            words[step],
                            words[(step + 1) % 16],
                            words[(step + 9) % 16],
                            words[(step + 14) % 16],
                        );
                    }
                    variables = round(variables, add(words[step], splat(constants[step])));
                });
            }
            for (sum, variable) in state.iter_mut().zip(variables) {
                *sum = add(*sum, variable);
            }
        }

        /// From the words that lie 16, 15, 7 and 2 places back.
        #[inline]
        #[target_feature(enable = $features)]
        fn next_word(back_16: Vector, back_15: Vector, back_7: Vector, back_2: Vector) -> Vector {
            let sigma_0 = xor(xor(rotate(back_15, 7), rotate(back_15, 18)), shift(back_15, 3));
            let sigma_1 = xor(xor(rotate(back_2, 17), rotate(back_2, 19)), shift(back_2, 10));
            add(add(back_16, sigma_0), add(back_7, sigma_1))
        }

        #[inline]
        #[target_feature(enable = $features)]
        fn round([a, b, c, d, e, f, g, h]: [Vector; 8], input: Vector) -> [Vector; 8] {
            let sum_1 = xor(xor(rotate(e, 6), rotate(e, 11)), rotate(e, 25));
            let sum_0 = xor(xor(rotate(a, 2), rotate(a, 13)), rotate(a, 22));
            let choice = xor(g, and(e, xor(f, g)));
            let majority = xor(b, and(xor(a, b), xor(b, c)));
            let common = add(add(add(h, input), choice), sum_1);
            [add(add(common, majority), sum_0), a, b, c, add(d, common), e, f, g]
        }
    };
}

macro_rules! sixteen_times {
    ($step:ident, $body:block) => {
        super::rounds::sixteen_times!($step, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($step:ident, $body:block, $($number:literal)*) => {$({
        let $step: usize = $number;
        $body
    })*};
}

/// Defines small functions that need a processor's features.
macro_rules! operations {
    ($features:literal; $($function:item)*) => {$(
        #[inline]
        #[target_feature(enable = $features)]
        $function
    )*};
}

pub(super) use {operations, sha256_in_lanes, sixteen_times};

/// Hashes as many of `blocks` as there are lanes, unless they are fewer than `fewest`, and says how many.
pub(super) fn in_lanes<const LANES: usize>(
    blocks: &[&[u8]],
    digests: &mut [[u8; 32]],
    fewest: usize,
    digest_lanes: impl FnOnce([&[u8]; LANES]) -> [[u8; 32]; LANES],
) -> usize {
    let count = blocks.len().min(digests.len()).min(LANES);
    if count < fewest || !blocks[0].len().is_multiple_of(64) {
        return 0;
    }
    // Idle lanes hash the last block again.
    let found = digest_lanes(core::array::from_fn(|lane| blocks[lane.min(count - 1)]));
    digests[..count].copy_from_slice(&found[..count]);
    count
}
