use crate::io::Serial;
use crate::*;
use proptest::prelude::*;

fn wrapped(plain: &[u8]) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    let mut writer = Z3dsWriter::new(Kind::Cia);
    writer.level(4).frame_size_log2(14).item("smdh", b"icon");
    writer.write(&plain.to_vec().into(), &mut file, &Serial).unwrap();
    file.into_inner()
}

#[test]
fn the_header_and_the_seek_table_have_their_known_bytes() {
    let file = wrapped(&[1; 0x4001]);
    assert_eq!(file[..0x0C], *b"Z3DSCIA\0\x01\0\x20\0");
    assert_eq!(file[0x20..0x2F], *b"\x01\x01\x0A\x06\0compressor");
    assert_eq!(file[file.len() - 13..], *b"\x01\0\0\0\x02\0\0\0\0\xB1\xEA\x92\x8F");
    assert_eq!(Z3ds::open(file).unwrap().item("smdh").unwrap(), b"icon");
}

#[test]
fn no_flip_in_a_frame_that_nobody_read_goes_unseen() {
    let plain: Vec<u8> = (0..0x4100u32).map(|n| ((n * n) >> 9) as u8).collect();
    let file = wrapped(&plain);
    for offset in (0x70..file.len()).step_by(7) {
        let mut flipped = file.clone();
        flipped[offset] ^= 0x04;
        if let Ok(z3ds) = Z3ds::open(flipped)
            && z3ds.check_unread(&Serial).is_ok()
        {
            assert!(z3ds.data().to_vec().unwrap() == plain, "at {offset:#x}");
        }
    }
}

proptest! {
    #[test]
    fn both_we_and_zstd_read_back_what_was_written(plain in proptest::collection::vec(0..4u8, 0..50_000)) {
        let file = wrapped(&plain);
        let z3ds = Z3ds::open(file.clone()).unwrap();
        let stream = &file[0x20 + z3ds.header().metadata_size() as usize..];
        prop_assert!(zstd::decode_all(stream).unwrap() == plain);
        prop_assert!(z3ds.data().to_vec().unwrap() == plain);
    }
}
