use crate::table::Shape;
use crate::*;
use karuta_crypto::{AesCtr, Key};
use karuta_io::{ErrorKind, Serial, Source};
use proptest::prelude::*;

fn noise(size: usize) -> Vec<u8> {
    let mut bytes = vec![0; size];
    AesCtr::new(&Key::new([9; 16])).apply(0, 0, &mut bytes);
    bytes
}

/// Holds random ranges of `found` against `model`.
fn agrees(found: &Source, model: &[u8], reads: &[(prop::sample::Index, usize)]) {
    assert_eq!(found.to_vec().unwrap(), model);
    for (start, size) in reads {
        let start = start.index(model.len());
        let expected = &model[start..model.len().min(start + size)];
        assert_eq!(found.read_vec(start as u64, expected.len() as u64).unwrap(), expected);
    }
}

fn reads() -> impl Strategy<Value = Vec<(prop::sample::Index, usize)>> {
    prop::collection::vec((any::<prop::sample::Index>(), 0..3000usize), 8)
}

#[test]
fn writes_bytes_laid_out_from_the_spec() {
    let (info, table) = BucketTreeInfo::build(&[Relocation::new(0, 1, 7)], 9, 0).unwrap();
    let node = |items: &[u8]| {
        [&[0, 0, 0, 0, 1, 0, 0, 0], &9u64.to_le_bytes(), items, &vec![0; 0x3FF0 - items.len()]]
            .concat()
    };
    let row = [&0u64.to_le_bytes()[..], &7u64.to_le_bytes(), &1u32.to_le_bytes()].concat();
    assert_eq!(table.to_vec().unwrap(), [node(&[0; 8]), node(&row)].concat());
    assert_eq!((info.size(), info.entry_count()), (0x8000, 1));
}

#[test]
fn a_second_level_starts_past_2046_buckets() {
    let nodes = |buckets: u64| Shape::of::<Relocation>(buckets * 818).second_level;
    assert_eq!([2046, 2047, 4091, 4092].map(nodes), [0, 1, 1, 2]);

    let count = 4100 * 818;
    let rows: Vec<_> = (0..count).map(|n| Relocation::new(2 * n, 0, n)).collect();
    let (info, table) = BucketTreeInfo::build(&rows, 2 * count, 0).unwrap();
    let slot = |n: u64| u64::from_le_bytes(table.read_array(0x10 + 8 * n).unwrap()) / (2 * 818);
    assert_eq!([0, 1, 2, 3].map(slot), [2044, 4090, 0, 1]);
    let tree = Indirect::open(&table, &info).unwrap();
    for n in (0..count).step_by(40_009).chain([2044 * 818 - 1, 2044 * 818, 4090 * 818, count - 1]) {
        assert_eq!(tree.relocations(2 * n..2 * n + 1).unwrap()[0].0.source_offset(), n);
    }
}

#[test]
fn malformed_tables_are_damage() {
    let rows = [Relocation::new(0, 0, 0), Relocation::new(4, 1, 0)];
    let (info, table) = BucketTreeInfo::build(&rows, 8, 0).unwrap();
    // An index, a count, an end, a negative end, an order, a range and a source.
    let faults =
        [(0x4000, 1), (0x4005, 9), (0x4008, 7), (0xF, 0x80), (0x4024, 0), (0x402C, 5), (0x4034, 2)];
    for (offset, byte) in faults {
        let tree = Indirect::open(table.overlaid(offset, vec![byte]), &info);
        let read =
            tree.and_then(|it| it.data([Source::filled(8, 0), Source::filled(8, 1)]).to_vec());
        assert_eq!(read.unwrap_err().kind(), ErrorKind::Damaged, "{offset:#x}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn relocations_equal_a_model(
        pieces in prop::collection::vec((0..2usize, 0..4000usize, 1..40usize), 1..2500),
        reads in reads(),
    ) {
        let sources = [noise(4096), noise(8192).split_off(4096)];
        let (mut model, mut rows) = (Vec::new(), Vec::new());
        for (source, offset, size) in pieces {
            rows.push(Relocation::new(model.len() as u64, source as u32, offset as u64));
            model.extend(&sources[source][offset..][..size]);
        }
        let (info, table) = BucketTreeInfo::build(&rows, model.len() as u64, 0).unwrap();
        agrees(&Indirect::open(&table, &info).unwrap().data(sources.map(Source::new)), &model, &reads);
    }

    #[test]
    fn subsections_equal_a_model(
        pieces in prop::collection::vec((any::<Option<u32>>(), 1..4usize), 1..2500),
        reads in reads(),
    ) {
        let (cipher, position) = (AesCtr::new(&Key::new([3; 16])), 0xC00);
        let (mut model, mut rows) = (Vec::new(), Vec::new());
        for (generation, blocks) in pieces {
            let (offset, mut piece) = (model.len() as u64, vec![0; 16 * blocks]);
            if let Some(generation) = generation {
                cipher.apply(5 << 96 | u128::from(generation) << 64, position + offset, &mut piece);
            }
            rows.push(Subsection::new(offset, generation));
            model.extend(piece);
        }
        let (info, table) = BucketTreeInfo::build(&rows, model.len() as u64, 0).unwrap();
        let zeros = Source::filled(model.len() as u64, 0);
        let layer = Subsections::open(&table, &info).unwrap().applying(&zeros, &cipher, 5 << 96 | 77 << 64, position);
        agrees(&layer, &model, &reads);
    }

    #[test]
    fn compression_equals_a_model(
        pieces in prop::collection::vec((0..3u8, 1..900usize), 1..150),
        block_size in 40..3000u32,
        reads in reads(),
    ) {
        let piece = |(kind, size)| if kind < 2 { vec![kind; size] } else { noise(size) };
        let model: Vec<u8> = pieces.into_iter().flat_map(piece).collect();
        let (info, level) = compress(&model.clone().into(), block_size, &Serial).unwrap();
        let section = Compressed::open(&level, &info).unwrap();
        agrees(&section.data(), &model, &reads);

        let mut outside_runs = model;
        for (plain, _) in section.runs().unwrap() {
            outside_runs[plain.start as usize..plain.end as usize].fill(0);
        }
        prop_assert!(outside_runs.iter().all(|&byte| byte == 0));
    }
}
