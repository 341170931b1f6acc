//! What turns bytes into other bytes.

use crate::{bytes, read, seal};
use karuta::Source;
use karuta::bktr::{BucketTreeInfo, Compressed, Indirect, Relocation, Subsection, Subsections};
use karuta::crypto::{AesCtr, AesCtrRange, HashAlgorithm, Key};
use karuta::delta::Delta;
use karuta::exefs::code;
use karuta::hashtree::switch::{HashTableInfo as HashTable, IvfcInfo};
use karuta::hashtree::{HashTree, ctr};
use karuta::io::internal::{part, put};
use karuta::io::{Assembler, Serial};
use karuta::layout::Describe;
use karuta::ncz::{Compression, Ncz};
use zerocopy::{FromBytes, IntoBytes};

fn text(size: usize) -> Vec<u8> {
    (0u32..).flat_map(|n| format!("{} ", n * n % 97).into_bytes()).take(size).collect()
}

pub(crate) fn code(input: &[u8]) {
    if let Ok(plain) = code::decompress(input) {
        assert_eq!(code::decompressed_size(&input.to_vec().into()).unwrap(), plain.len() as u64);
    }
    if let Some(packed) = code::compress(input) {
        assert_eq!(code::decompress(&packed).unwrap(), input);
    }
}

pub(crate) fn code_seeds() -> Vec<Vec<u8>> {
    vec![code::compress(&text(500)).unwrap(), text(200)]
}

/// An input is a byte for the kind of tree and whether to seal it, the Switch's header, and the storage.
pub(crate) fn hashtree(input: &[u8]) {
    let Some((&[kind], rest)) = input.split_first_chunk() else { return };
    let (mut header, mut storage) =
        (part(rest, 0, 0xE0).to_vec(), part(rest, 0xE0, u64::MAX).to_vec());
    let (seals, algorithm) = (kind & 4 == 0, HashAlgorithm::Sha256);
    let tree = match (
        kind & 3,
        IvfcInfo::read_from_prefix(&header).map(|it| it.0),
        HashTable::read_from_prefix(&header).map(|it| it.0),
    ) {
        (0, Ok(info), _) => {
            if let Some(levels) = info.placed_levels().ok().filter(|_| seals) {
                put(&mut header, 0xC0, &seal::levels(&mut storage, &levels, algorithm, true));
            }
            HashTree::open_ivfc(storage, IvfcInfo::ref_from_bytes(&header).unwrap(), algorithm)
        }
        (1, _, Ok(info)) => {
            if let Some(levels) = info.placed_levels().ok().filter(|_| seals) {
                seal::levels(&mut storage, &levels, algorithm, false);
                put(
                    &mut header,
                    0,
                    &algorithm.digest(part(
                        &storage,
                        levels[0].range().start,
                        karuta::io::internal::length(&levels[0].range()),
                    )),
                );
            }
            HashTree::open_table(storage, HashTable::ref_from_prefix(&header).unwrap().0, algorithm)
        }
        _ => {
            if seals {
                seal::ctr_tree(&mut storage);
            }
            HashTree::open_ctr(storage)
        }
    };
    let Ok(tree) = tree else { return };
    let _ = (tree.matches_anywhere(0), tree.spare().filter_map(|it| read(&it)).count());
    if let Some(data) = read(&tree.data()).filter(|it| !it.is_empty()) {
        assert_eq!(read(&tree.unchecked_data()).as_ref(), Some(&data));
        let (info, storage) =
            IvfcInfo::build(&data.clone().into(), algorithm, &[64], &Serial).unwrap();
        assert_eq!(
            read(&HashTree::open_ivfc(&storage, &info, algorithm).unwrap().data()),
            Some(data)
        );
    }
}

pub(crate) fn hashtree_seeds() -> Vec<Vec<u8>> {
    let data = Source::new(text(300));
    let (ivfc, under_ivfc) =
        IvfcInfo::build(&data, HashAlgorithm::Sha256, &[128; 2], &Serial).unwrap();
    let (table, under_table) =
        HashTable::build(&data, HashAlgorithm::Sha256, 128, 0, &Serial).unwrap();
    let seed = |kind: u8, header: &[u8], storage| {
        bytes(Ok(Assembler::new()
            .push([&[kind], header].concat())
            .pad_to(0xE1)
            .push(storage)
            .finish()))
    };
    // Blocks of 64 bytes make the 3DS's tree as small as the others.
    let small = [0x1C, 0x34, 0x4C]
        .iter()
        .fold(ctr::build(&Source::filled(64, 1), &Serial).unwrap(), |it, &at| {
            it.overlaid(at, vec![6])
        });
    vec![
        seed(0, ivfc.as_bytes(), under_ivfc),
        seed(1, table.as_bytes(), under_table),
        seed(2, &[], small.slice(0, 0x200)),
    ]
}

/// An input keeps only this much of each node of a table, which is otherwise 16 KiB of zeros.
const KEPT: usize = 0x80;

/// An input is the table's info, three cut nodes, and other bytes. A root that counts two nodes, and so
/// may have a second level, gets all 2046 slots.
fn table(input: &[u8]) -> Option<(BucketTreeInfo, Source, Source)> {
    let (info, rest) = BucketTreeInfo::read_from_prefix(input).ok()?;
    let (nodes, other) = rest.split_at_checked(3 * KEPT)?;
    let mut table = Assembler::new();
    for node in nodes.chunks(KEPT) {
        table.push(node.to_vec()).align(0x4000);
    }
    Some((info.clone(), table.pad_to(info.size().min(64 << 20)).finish(), other.to_vec().into()))
}

fn table_seed((info, table): (BucketTreeInfo, Source), other: &[u8]) -> Vec<u8> {
    let nodes = [0, 0x4000, 0x4000].map(|offset| table.read_vec(offset, KEPT as u64).unwrap());
    [info.as_bytes(), &nodes.concat(), other].concat()
}

pub(crate) fn indirect(input: &[u8]) {
    let Some((info, table, other)) = table(input) else { return };
    let _ = BucketTreeInfo::starts_as_root(&table);
    let Ok(tree) = Indirect::open(&table, &info) else { return };
    let sources = [other.clone(), other.skip(9)];
    let (result, _) = (read(&tree.data(sources.clone())), tree.uses(0));
    if tree.check(sources.each_ref().map(Source::size)).is_ok() && tree.size() > 0 {
        let rows: Vec<_> =
            tree.relocations(0..tree.size()).unwrap().into_iter().map(|it| it.0).collect();
        let (info, table) = BucketTreeInfo::build(&rows, tree.size(), 0).unwrap();
        assert_eq!(read(&Indirect::open(&table, &info).unwrap().data(sources)), result);
    }
}

pub(crate) fn indirect_seeds() -> Vec<Vec<u8>> {
    let rows = [Relocation::new(0, 0, 5), Relocation::new(7, 1, 0), Relocation::new(20, 0, 0)];
    vec![table_seed(BucketTreeInfo::build(&rows, 40, 0).unwrap(), &text(64))]
}

pub(crate) fn subsections(input: &[u8]) {
    let Some((info, table, other)) = table(input) else { return };
    let Ok(tree) = Subsections::open(&table, &info) else { return };
    let (cipher, _) =
        (AesCtr::new(&Key::new([1; 16])), (tree.check(), tree.subsections(0..tree.size())));
    let toggled = |below: &Source| tree.applying(below, &cipher, 5 << 96, 0xC00);
    if let Some(twice) = read(&toggled(&toggled(&other))) {
        assert_eq!(Some(twice), read(&other));
    }
}

pub(crate) fn subsections_seeds() -> Vec<Vec<u8>> {
    let rows =
        [Subsection::new(0, Some(1)), Subsection::new(16, None), Subsection::new(48, Some(2))];
    vec![table_seed(BucketTreeInfo::build(&rows, 64, 0).unwrap(), &text(64))]
}

pub(crate) fn compressed(input: &[u8]) {
    let Some((info, table, stored)) = table(input) else { return };
    let level = Assembler::new().push(stored).place(info.offset(), &table).finish();
    let Ok(section) = Compressed::open(&level, &info) else { return };
    let _ = section.runs();
    if let Some(data) = read(&section.data()).filter(|it| !it.is_empty()) {
        let (info, level) = karuta::bktr::compress(&data.clone().into(), 4000, &Serial).unwrap();
        assert_eq!(read(&Compressed::open(&level, &info).unwrap().data()), Some(data));
    }
}

pub(crate) fn compressed_seeds() -> Vec<Vec<u8>> {
    let data = [vec![b'a'; 200], vec![0; 100], Vec::from_iter(0..100)].concat();
    let (info, level) = karuta::bktr::compress(&data.into(), 100, &Serial).unwrap();
    vec![table_seed(
        (info.clone(), info.table_in(&level)),
        &level.read_vec(0, info.offset()).unwrap(),
    )]
}

pub(crate) fn delta(input: &[u8]) {
    let Ok(delta) = Delta::open(input.to_vec()) else { return };
    let old = Source::filled(delta.header().old_size(), b'o');
    if let Some(new) = delta.apply(&old).ok().as_ref().and_then(read) {
        let again =
            Delta::open(Delta::between(&old, &new.clone().into(), &Serial).unwrap()).unwrap();
        assert_eq!(read(&again.apply(&old).unwrap()), Some(new));
    }
}

pub(crate) fn delta_seeds() -> Vec<Vec<u8>> {
    vec![bytes(Delta::between(
        &Source::filled(300, b'o'),
        &Source::filled(500, b'o').overlaid(70, text(9)),
        &Serial,
    ))]
}

/// An input is all that follows the front, which no reader looks into.
pub(crate) fn ncz(input: &[u8]) {
    let Ok(ncz) = Ncz::open(Assembler::new().pad_to(0x4000).push(input.to_vec()).finish()) else {
        return;
    };
    ncz.describe();
    // A few bytes may stand for gigabytes, whose end takes long to reach.
    let nca = ncz.nca();
    if let Some(plain) = read(&nca.slice(0, nca.size().min(1 << 20))).filter(|it| it.len() > 0x4000)
    {
        let again = packed(Compression::blocks().block_size_log2(14), &plain.clone().into());
        assert_eq!(read(&Ncz::open(again).unwrap().nca()), Some(plain));
    }
}

fn packed(compression: &Compression, nca: &Source) -> Vec<u8> {
    let (mut file, ranges) = (
        std::io::Cursor::new(Vec::new()),
        [AesCtrRange::new(0x4100..0x4140, Key::new([1; 16]), 0)],
    );
    compression.clone().level(1).write(nca, &ranges, &mut file, &Serial).unwrap();
    file.into_inner()
}

pub(crate) fn ncz_seeds() -> Vec<Vec<u8>> {
    let kinds = [Compression::solid(), Compression::blocks().block_size_log2(14).clone()];
    kinds.map(|it| packed(&it, &Source::filled(0xC005, 7)).split_off(0x4000)).into()
}
