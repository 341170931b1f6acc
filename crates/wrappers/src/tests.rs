use crate::{ErrorKind, Result, Source, Wrapper};
use std::io::Write;

fn unpacked(file: impl Into<Source>) -> Result<Option<(Vec<u8>, u64)>> {
    let (file, mut plain) = (file.into(), Vec::new());
    let end = Wrapper::detect(&file)?.unwrap().unpack(&file, &mut |chunk| {
        plain.extend_from_slice(chunk);
        Ok(())
    })?;
    Ok(end.map(|end| (plain, end)))
}

/// Each is laid out by hand, with `ab` and then a copy of each length that its format has.
fn samples() -> [(Vec<u8>, usize); 4] {
    [
        (b"Yaz0\0\0\0\x1A\0\0\0\0\0\0\0\0\xC0ab\x20\x01\x00\x01\x02".into(), 2 + 4 + 0x14),
        (b"\x10\x14\0\0\x20ab\xF0\x01".into(), 2 + 18),
        (b"\x11\x5C\x13\0\x38ab\x30\x01\x00\x00\x01\x11\x23\x40\x01".into(), 2 + 4 + 0x11 + 0x1345),
        (b"\x11\0\0\0\x06\0\0\0\x20ab\x30\x01".into(), 2 + 4),
    ]
}

#[test]
fn every_length_of_copy_is_read_and_padding_is_not() {
    for (file, size) in samples() {
        let expected = (b"ab".repeat(size / 2), file.len() as u64);
        assert_eq!(unpacked([file, vec![0; 3]].concat()).unwrap(), Some(expected));
    }
}

#[test]
fn a_stream_that_is_cut_or_copies_from_before_its_start_is_none() {
    for (file, _) in samples() {
        for size in 4..file.len() {
            assert_eq!(unpacked(file[..size].to_vec()).unwrap(), None, "{file:?} {size}");
        }
    }
    assert_eq!(unpacked(b"\x10\x14\0\0\x20ab\xF0\x02".to_vec()).unwrap(), None);
}

#[test]
fn copies_reach_back_across_the_pieces_that_are_handed_on() {
    let start = Vec::from_iter((0..0x1000u32).map(|n| (n * n / 7) as u8));
    let mut file = b"\x11\0\0\x80".to_vec();
    start.chunks(8).for_each(|bytes| file.extend([&[0], bytes].concat()));
    file.extend([vec![0xFF], b"\x1F\xFF\xFF\xFF".repeat(8)].concat().repeat(16));
    assert!(unpacked(file).unwrap().unwrap().0 == start.repeat(0x800));
}

#[test]
fn streams_in_a_row_make_one_file() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(b"karuta").unwrap();
    for stream in [gzip.finish().unwrap(), zstd::encode_all(&b"karuta"[..], 1).unwrap()] {
        let expected = (b"karutakaruta".into(), 2 * stream.len() as u64);
        assert_eq!(unpacked([&stream[..], &stream, b"rest"].concat()).unwrap(), Some(expected));
        assert_eq!(unpacked(stream[..stream.len() - 1].to_vec()).unwrap(), None);
    }
}

#[test]
fn a_fault_of_the_file_is_an_error() {
    let cut = Source::new(samples()[1].0.clone()).slice(0, 100);
    assert_eq!(unpacked(cut).unwrap_err().kind(), ErrorKind::Damaged);
}

#[test]
fn skippable_frames_are_skipped_and_sound_streams_count_before_a_bad_one() {
    let (skipped, frame) =
        (b"\x5A\x2A\x4D\x18\x01\0\0\0!", zstd::encode_all(&b"ab"[..], 1).unwrap());
    let file = [&skipped[..], &frame, skipped, &frame].concat();
    let expected = Some((b"abab".into(), file.len() as u64));
    assert_eq!(unpacked(file.clone()).unwrap(), expected);
    assert_eq!(unpacked([&file[..], &frame[..5]].concat()).unwrap(), expected);
}

#[test]
fn a_window_that_is_too_large_is_told() {
    let frame = b"\x28\xB5\x2F\xFD\x00\xA0\x09\0\0a".to_vec();
    assert_eq!(unpacked(frame).unwrap_err().kind(), ErrorKind::LimitExceeded);
}
