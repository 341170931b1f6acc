use crate::*;
use karuta_crypto::{AesCtr, AesCtrRange, Key};
use karuta_io::{ErrorKind, Serial};
use proptest::prelude::*;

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
