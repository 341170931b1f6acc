use crate::*;
use karuta_crypto::sha256;
use karuta_io::ErrorKind;
use proptest::prelude::*;

/// `X` as it is; then, from the end, the literals `c`, `b`, `a` and 18 bytes from 3 above.
const PACKED: [u8; 16] = [b'X', 0x00, 0xF0, b'a', b'b', b'c', 0x10, 0xFF, 15, 0, 0, 9, 6, 0, 0, 0];

#[test]
fn decompresses_bytes_laid_out_from_the_spec() {
    assert_eq!(code::decompress(&PACKED).unwrap(), [&b"X"[..], &b"abc".repeat(7)].concat());
    assert_eq!(code::decompress(b"as it is\0\0\0\0").unwrap(), b"as it is");
}

#[test]
fn malformed_code_is_damage() {
    // A far reference, a long tail, a wrong size and a huge one.
    for (offset, byte) in [(1, 9), (8, 17), (12, 7), (15, 0xF0)] {
        let mut packed = PACKED;
        packed[offset] = byte;
        assert_eq!(code::decompress(&packed).unwrap_err().kind(), ErrorKind::Damaged);
    }
}

#[test]
fn the_hashes_run_backwards() {
    let image =
        ExeFsBuilder::new().insert("icon", vec![1]).insert("12345678", vec![2]).build().unwrap();
    assert_eq!(image.read_array(0x10).unwrap(), *b"12345678\0\x02\0\0\x01\0\0\0");
    assert_eq!(
        [0x1E0, 0x1C0].map(|at| image.read_array(at).unwrap()),
        [sha256(&[1]), sha256(&[2])]
    );
    assert!(ExeFs::detect(&image).unwrap() && !ExeFs::detect(&vec![0; 0x400].into()).unwrap());

    let damaged = ExeFs::open(image.overlaid(0x400, vec![3])).unwrap();
    assert_eq!(
        Vec::from_iter(damaged.entries().iter().map(|it| it.data().to_vec().ok())),
        [Some(vec![1]), None]
    );
}

/// As the console does it, in one buffer.
fn unpack_in_place(mut buffer: Vec<u8>) -> Vec<u8> {
    let size = buffer.len();
    let word = |at: usize| u32::from_le_bytes(buffer[at..at + 4].try_into().unwrap()) as usize;
    let (mut from, stop, mut to) =
        (size - (word(size - 8) >> 24), size - (word(size - 8) & 0xFF_FFFF), size + word(size - 4));
    buffer.resize(to, 0);
    while from > stop {
        from -= 1;
        let flags = buffer[from];
        for bit in (0..8).rev() {
            if from > stop && flags >> bit & 1 == 0 {
                (from, to) = (from - 1, to - 1);
                buffer[to] = buffer[from];
            } else if from > stop {
                from -= 2;
                let token = usize::from(u16::from_le_bytes([buffer[from], buffer[from + 1]]));
                for _ in 0..(token >> 12) + 3 {
                    to -= 1;
                    buffer[to] = buffer[to + (token & 0xFFF) + 3];
                }
            }
        }
    }
    buffer
}

proptest! {
    #[test]
    fn code_round_trips_even_in_place(runs in prop::collection::vec((any::<Vec<u8>>(), 1..5usize), 0..40)) {
        let plain: Vec<u8> = runs.iter().flat_map(|(bytes, times)| bytes.repeat(*times)).chain([0; 99]).collect();
        let packed = code::compress(&plain).unwrap();
        prop_assert_eq!(&code::decompress(&packed).unwrap(), &plain);
        prop_assert_eq!(unpack_in_place(packed), plain);
    }

    #[test]
    fn files_round_trip(model in prop::collection::btree_map("[a-z]{1,8}", any::<Vec<u8>>(), 0..=10)) {
        let mut builder = ExeFsBuilder::new();
        for (name, bytes) in &model {
            builder.insert(name, bytes.clone());
        }
        let exefs = ExeFs::open(builder.build().unwrap()).unwrap();
        let found = exefs.entries().iter().map(|it| (it.name().to_owned(), it.data().to_vec().unwrap()));
        prop_assert_eq!(Vec::from_iter(found), Vec::from_iter(model));
    }
}
