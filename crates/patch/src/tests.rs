use crate::{Bps, ErrorKind, Ips, Patch, Pchtxt};
use karuta_io::Serial;
use proptest::collection::vec;
use proptest::prelude::*;

const IPS_SAMPLE: &[u8] = b"PATCH\0\0\x02\0\x02XY\0\0\x06\0\0\0\x04ZEOF";
const BPS_SAMPLE: &[u8] =
    b"BPS1\x88\x8B\x80\x88\x85XY\x8F\x86\x86\x8C\x50\x2A\xEF\xAE\x77\xD4\x70\xAB\x5D\x4B\xE0\xF2";

#[test]
fn known_patches_give_known_files() {
    let ips = Ips::parse(IPS_SAMPLE).unwrap();
    assert_eq!(ips.apply(b"abcdefgh").unwrap(), b"abXYefZZZZ");
    assert_eq!(ips.to_bytes(), IPS_SAMPLE);
    let bps = Bps::parse(BPS_SAMPLE).unwrap();
    assert_eq!(bps.apply(b"abcdefgh").unwrap(), b"abcXYXYXYgh");
    assert_eq!(bps.apply(b"abcdefgX").unwrap_err().kind(), ErrorKind::WrongBase);
}

#[test]
fn a_patch_that_is_cut_anywhere_is_damaged() {
    for size in 0..IPS_SAMPLE.len() {
        assert_eq!(Ips::parse(&IPS_SAMPLE[..size]).unwrap_err().kind(), ErrorKind::Damaged);
    }
    for size in 0..BPS_SAMPLE.len() {
        assert_eq!(Bps::parse(&BPS_SAMPLE[..size]).unwrap_err().kind(), ErrorKind::Damaged);
    }
}

#[test]
fn no_record_starts_at_the_end_mark_and_a_far_one_takes_ips32() {
    let old = vec![0; 0x100_0010];
    for (changed, magic) in [
        (0x45_4F46..0x45_4F47, b"PATCH"),
        (0x44_4F47..0x45_5000, b"PATCH"),
        (0x100_0000..0x100_0001, b"IPS32"),
    ] {
        let mut new = old.clone();
        new[changed].fill(1);
        let file = Ips::between(&old, &new).unwrap().to_bytes();
        assert!(file.starts_with(magic));
        assert!(Ips::parse(&file).unwrap().apply(&old).unwrap() == new);
    }
}

#[test]
fn a_bps_does_not_carry_what_has_only_moved() {
    let old: Vec<u8> =
        (0..20_000u32).flat_map(|n| n.wrapping_mul(0x9E37_79B1).to_le_bytes()).collect();
    let new = [&old[..999], b"inserted", &old[999..]].concat();
    assert!(Bps::between(&old, &new).as_bytes().len() < 100);
}

#[test]
fn pchtxt_takes_only_what_is_enabled_however_it_was_saved() {
    let text = "@nsobid-0A0B\n# remark\n@flag offset_shift 0x2\n00000000 FF\n@enabled\n00000000 5859 // two\n\
                // more\n00000004 \"a \\\"\\0\"\n\n00000002 FF\n@stop\n@enabled\n00000002 FF\n";
    let utf16 = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for file in [
        text.into(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        utf16,
    ] {
        let pchtxt = Pchtxt::parse(&file).unwrap();
        assert_eq!(pchtxt.build_id(), "0a0b");
        assert_eq!(pchtxt.patch().apply(b"......").unwrap(), b"..XY..a \"\0\0");
    }
    assert!(
        Pchtxt::parse(b"@nsobid-01\n@enabled\n00000000 5")
            .unwrap_err()
            .message()
            .contains("line 3")
    );
}

#[test]
fn a_pchtxt_may_be_for_several_modules_under_one_shift() {
    let text = "@nsobid-0A\n@flag offset_shift 1\n@enabled\n00000000 41\n@flag nsobid 0B\n@enabled\n00000001 42\n";
    let pchtxt = Pchtxt::parse(text.as_bytes()).unwrap();
    let results = pchtxt.modules().map(|(id, patch)| (id, patch.apply(b"...").unwrap()));
    assert_eq!(Vec::from_iter(results), [("0a", b".A.".to_vec()), ("0b", b"..B".to_vec())]);
}

#[test]
fn no_record_starts_where_it_would_be_dropped() {
    let (old, mut new) = ([0; 40], [0; 40]);
    [3, 22, 29, 35].into_iter().for_each(|offset| new[offset] = 1);
    let patch = Ips::between_avoiding(&old, &new, 20..30).unwrap();
    assert_eq!(
        Vec::from_iter(patch.records().map(|it| it.offset()..it.end())),
        [3..4, 19..30, 35..36]
    );
    assert_eq!(patch.apply(&old).unwrap(), new);
}

proptest! {
    #[test]
    fn patches_make_the_new_file_of_the_old(old in vec(0..4u8, 0..300), new in vec(0..4u8, 0..300)) {
        let bps = Bps::parse(Bps::between(&old, &new).as_bytes()).unwrap();
        prop_assert_eq!(&bps.apply(&old).unwrap(), &new);
        match Ips::between(&old, &new) {
            Ok(ips) => prop_assert_eq!(Ips::parse(&ips.to_bytes()).unwrap().apply(&old).unwrap(), new),
            Err(_) => prop_assert!(new.len() < old.len()),
        }
    }
}

fn bps_number(mut number: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number >= 0x80 {
        bytes.push(number as u8 & 0x7F);
        number = (number >> 7) - 1;
    }
    [bytes, vec![number as u8 | 0x80]].concat()
}

/// A BPS that starts with a new byte, and the target that it is for. Each step adds a byte, or copies from the target.
fn bps_of(steps: &[(u8, u64, u64)]) -> (Vec<u8>, Vec<u8>) {
    let (mut commands, mut target, mut cursor) = (Vec::new(), Vec::new(), 0);
    for &(byte, from, size) in steps {
        commands.extend([bps_number(1), vec![byte]].concat());
        target.push(byte);
        let from = from % target.len() as u64;
        commands.extend(bps_number((size - 1) << 2 | 3));
        commands.extend(bps_number(from.abs_diff(cursor) << 1 | u64::from(from < cursor)));
        cursor = from + size;
        (from..cursor).for_each(|offset| target.push(target[offset as usize]));
    }
    let sizes = [0, target.len() as u64, 0].map(bps_number).concat();
    let checksums = [0, crc32fast::hash(&target)].map(u32::to_le_bytes).concat();
    let mut patch = [b"BPS1".to_vec(), sizes, commands, checksums].concat();
    patch.extend(crc32fast::hash(&patch).to_le_bytes());
    (patch, target)
}

#[test]
fn an_ips_for_a_whole_file_can_cut_it() {
    let patch = Patch::open([IPS_SAMPLE, b"\0\0\x07"].concat()).unwrap();
    let target = patch.target(&b"abcdefghijkl".to_vec().into(), &Serial).unwrap();
    assert_eq!(target.data().to_vec().unwrap(), b"abXYefZ");
}

proptest! {
    #[test]
    fn a_bps_that_copies_from_its_target_reads_the_same_anywhere(
        steps in vec((any::<u8>(), any::<u64>(), 1..3000u64), 1..300),
        (offset, size) in (any::<u64>(), 0..20_000u64),
    ) {
        let (patch, expected) = bps_of(&steps);
        prop_assert!(Bps::parse(&patch)?.apply(&[])? == expected);
        let target = Patch::open(patch)?.target(&Vec::new().into(), &Serial)?;
        target.stream(&Serial, &mut |_| Ok(()))?;
        let rest = &expected[(offset % expected.len() as u64) as usize..];
        let piece = &rest[..rest.len().min(size as usize)];
        prop_assert!(target.data().holds_at((expected.len() - rest.len()) as u64, piece)?);
    }

    #[test]
    fn an_ips_with_overlapping_records_reads_the_same_anywhere(
        records in vec((0..200u8, vec(any::<u8>(), 1..40)), 0..20),
        start in 0..100usize,
    ) {
        let record = |(offset, bytes): &(u8, Vec<u8>)| [&[0, 0, *offset, 0, bytes.len() as u8], &bytes[..]].concat();
        let patch = [b"PATCH".to_vec(), records.iter().flat_map(record).collect(), b"EOF".into()].concat();
        let expected = Ips::parse(&patch)?.apply(&[7; 100])?;
        let target = Patch::open(patch)?.target(&vec![7; 100].into(), &Serial)?;
        prop_assert_eq!(target.data().skip(start as u64).to_vec()?, &expected[start..]);
    }
}
