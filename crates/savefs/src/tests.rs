use crate::writing::hashes_of;
use crate::{Chains, Hashed, Level, duplex};
use karuta_io::{ErrorKind, Result, Source};
use std::ops::Range;

const FLAG: u32 = 1 << 31;

/// The file of `size` bytes from block 2, among six blocks of 100 bytes.
fn follow(entries: [[u32; 2]; 7], size: u64) -> Result<Vec<Range<u64>>> {
    let table = Vec::from_iter(entries.iter().flatten().flat_map(|word| word.to_le_bytes()));
    Chains::new(table.into(), 6, 100, &Source::filled(600, 0))?.file(2, size)
}

/// Blocks 2 to 4, and then block 0.
const SOUND: [[u32; 2]; 7] =
    [[0, 0], [3, 0], [9, 9], [FLAG, FLAG | 1], [FLAG | 3, 5], [FLAG | 3, 5], [9, 9]];

#[test]
fn a_chain_is_followed_through_its_runs() {
    assert_eq!(follow(SOUND, 350).unwrap(), [200..500, 0..50]);
}

#[test]
fn a_chain_that_circles_leaves_or_ends_early_is_damage() {
    let fault = |entry: usize, words, size| {
        let mut entries = SOUND;
        entries[entry] = words;
        let error = follow(entries, size).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Damaged);
        error.message().to_owned()
    };
    assert!(fault(1, [3, 3], 350).contains("circle"));
    assert!(fault(1, [2, 0], 350).contains("into another"));
    assert!(fault(1, [3, 7], 350).contains("outside"));
    assert!(fault(4, [FLAG | 3, 7], 350).contains("outside"));
    assert!(fault(4, [FLAG | 3, 2], 350).contains("outside"));
    assert!(fault(1, [3, 0], 401).contains("ends 1 bytes before"));
}

#[test]
fn the_highest_bit_of_a_word_picks_the_first_block() {
    let bits = [0xA000_0000u32, 0x8000_0000].map(u32::to_le_bytes).concat();
    let picked = duplex(&bits.into(), [Source::filled(68, 0), Source::filled(68, 1)], 2);
    assert_eq!(picked.read_array(0).unwrap(), [1, 1, 0, 0, 1, 1, 0, 0]);
    assert_eq!(picked.read_array(63).unwrap(), [0, 1, 1, 0]);
}

#[test]
fn an_unwritten_block_is_told_from_a_damaged_one() {
    let mut data = vec![7; 96];
    let mut hashes = hashes_of(&data, 32, None);
    hashes[32..64].fill(0);
    data[64] = 8;
    let level = Level { stored: data.into(), block_size: 32, salt: None };
    let hashed = Hashed::under(hashes.into(), &[level], 0xDD, &Source::filled(96, 0)).unwrap();

    assert_eq!(hashed.checked().read_array(31).unwrap(), [7, 0xDD]);
    assert_eq!(hashed.checked().read_array::<1>(95).unwrap_err().range(), Some(64..96));
    assert_eq!(hashed.unchecked().read_array(63).unwrap(), [0xDD, 8]);
    let unwritten = [0..32, 31..33, 64..96].map(|range| hashed.has_unwritten(&range));
    assert_eq!(unwritten, [false, true, false]);
}
