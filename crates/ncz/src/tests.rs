use crate::*;
use karuta_crypto::{AesCtr, AesCtrRange, Key};
use karuta_io::{ErrorKind, Serial, Source};
use proptest::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const KEY: Key = Key::new([5; 16]);

fn text(size: usize) -> Vec<u8> {
    (0u32..).flat_map(|n| format!("{} ", n.wrapping_mul(n)).into_bytes()).take(size).collect()
}

fn pack(compression: &Compression, nca: &[u8], ranges: &[AesCtrRange]) -> Vec<u8> {
    let mut packed = std::io::Cursor::new(Vec::new());
    compression.clone().level(1).write(&nca.to_vec().into(), ranges, &mut packed, &Serial).unwrap();
    packed.into_inner()
}

#[test]
fn reads_bytes_laid_out_from_the_spec() {
    // One record that starts within the front, and one block that is stored as it is.
    let record =
        [&[0x3000u64, 0x1010, 3, 0].map(u64::to_le_bytes).concat()[..], &[5; 16], &[1; 16]]
            .concat();
    let blocks = [
        &b"NCZBLOCK\x02\x01\0\x0E\x01\0\0\0"[..],
        &16u64.to_le_bytes(),
        &16u32.to_le_bytes(),
        &[0; 16],
    ]
    .concat();
    let ncz =
        Ncz::open([&[9; 0x4000][..], b"NCZSECTN", &1u64.to_le_bytes(), &record, &blocks].concat())
            .unwrap();
    let stream = KEY.wrap_key(&Key::new(0x0101010101010101_0000000000000400_u128.to_be_bytes()));
    assert_eq!(ncz.nca().to_vec().unwrap(), [&[9; 0x4000][..], stream.expose()].concat());
}

#[test]
fn a_stream_that_is_cut_short_is_damage() {
    for compression in [Compression::solid(), Compression::blocks().block_size_log2(14).clone()] {
        let mut packed = pack(&compression, &text(90_000), &[]);
        packed.truncate(packed.len() - 100);
        assert_eq!(
            Ncz::open(packed).unwrap().nca().to_vec().unwrap_err().kind(),
            ErrorKind::Damaged
        );
    }
}

/// How many times over a solid stream is read for reads at these offsets.
fn passes(offsets: impl Iterator<Item = u64>) -> u64 {
    passes_with(&Spill::default(), offsets)
}

fn passes_with(spill: &Spill, offsets: impl Iterator<Item = u64>) -> u64 {
    let (plain, read) = (text(2_000_000), Arc::new(AtomicU64::new(0)));
    let (packed, counter) = (Source::new(pack(&Compression::solid(), &plain, &[])), read.clone());
    let counted = packed.layered(move |below, buf, offset| {
        counter.fetch_add(buf.len() as u64, Relaxed);
        below.read_exact_at(buf, offset)
    });
    let nca = Ncz::open_with(counted, spill).unwrap().nca();
    for offset in offsets {
        assert_eq!(nca.read_vec(offset, 500).unwrap(), plain[offset as usize..][..500]);
    }
    read.load(Relaxed).div_ceil(packed.size())
}

#[test]
fn two_streams_of_reads_do_not_disturb_each_other() {
    let tables_then_hashes_and_data =
        (0..1500).flat_map(|n| [20_000 + n * 100, 300_000 + n * 1000]);
    assert!(passes([1_990_000].into_iter().chain(tables_then_hashes_and_data)) <= 3);
}

#[test]
fn hashes_that_are_used_up_slowly_are_not_fetched_again() {
    let hashes_and_data =
        (0..1200).map(|n| if n % 100 == 0 { 250_000 } else { 300_000 + n * 1000 });
    assert_eq!(passes(hashes_and_data), 1);
}

#[test]
fn reading_backwards_costs_a_bounded_number_of_passes() {
    assert!(passes((20..1990).rev().map(|n| n * 1000)) <= 11);
}

#[test]
fn the_caller_says_whether_when_and_where_a_stream_is_copied() {
    let backwards = || (20..1990).rev().step_by(50).map(|n| n * 1000);
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(passes_with(&Spill::at_once().in_folder(&folder), backwards()), 1);
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);

    let nowhere = folder.path().join("missing");
    let without_copy = passes_with(&Spill::never(), backwards());
    assert!(without_copy > passes(backwards()));
    assert_eq!(passes_with(&Spill::when_needed().in_folder(&nowhere), backwards()), without_copy);

    let packed = pack(&Compression::solid(), &text(50_000), &[]);
    let nca = Ncz::open_with(packed, &Spill::at_once().in_folder(&nowhere)).unwrap().nca();
    let error = nca.to_vec().unwrap_err();
    assert!(error.kind() == ErrorKind::System && error.message().contains("missing"), "{error}");
    std::fs::create_dir(nowhere).unwrap();
    assert_eq!(nca.to_vec().unwrap(), text(50_000));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]
    #[test]
    fn any_range_comes_back(
        size in 0x4001..150_000usize,
        mut cuts: [prop::sample::Index; 4],
        solid: bool,
        reads: [prop::sample::Index; 6],
    ) {
        cuts.sort_by_key(|cut| cut.index(size));
        let [a, b, c, d] = cuts.map(|cut| cut.index(size));
        let (mut nca, mut ranges) = (text(size), Vec::new());
        for (range, counter) in [(a..b, 1 << 64), (c..d, 2 << 64)] {
            AesCtr::new(&KEY).apply(counter, range.start as u64, &mut nca[range.clone()]);
            ranges.push(AesCtrRange::new(range.start as u64..range.end as u64, KEY, counter));
        }
        let compression = if solid { Compression::solid() } else { Compression::blocks().block_size_log2(14).clone() };
        let packed = pack(&compression, &nca, &ranges);
        prop_assert!(packed.len() < 0x4200 + (size - 0x4000) * 3 / 5);
        let restored = Ncz::open(packed).unwrap().nca();
        for start in reads.map(|it| it.index(size)) {
            prop_assert!(restored.skip(start as u64).to_vec().unwrap() == nca[start..]);
        }
    }
}
