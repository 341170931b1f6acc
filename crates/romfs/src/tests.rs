use crate::format::{NONE, bucket_count};
use crate::*;
use karuta_io::{ErrorKind, Source};
use proptest::prelude::*;
use std::collections::BTreeMap;

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// A 3DS file system with the one file `a`.
fn by_hand() -> Vec<u8> {
    let mut file_buckets = [NONE; 3];
    file_buckets[(123_456_789u32.rotate_right(5) ^ 0x61) as usize % 3] = 0;
    let header = words(&[0x28, 0x28, 12, 0x34, 0x18, 0x4C, 12, 0x58, 0x24, 0x80]);
    let folders = words(&[0, NONE, NONE, 0, NONE, NONE, 0, NONE, 0]);
    let files = words(&[0, NONE, 0, 0, 2, 0, NONE, 2, 0x61, 0]);
    [header, folders, words(&file_buckets), files, b"hi".to_vec()].concat()
}

fn listing(image: Source, variant: Variant) -> BTreeMap<String, Vec<u8>> {
    let romfs = RomFs::open(image, variant).unwrap();
    let (mut files, mut trail) = (BTreeMap::new(), Vec::new());
    for entry in romfs.walk(&romfs.root().unwrap()).map(Result::unwrap) {
        trail.truncate(entry.depth() - 1);
        trail.push(entry.name().to_owned());
        assert_eq!(romfs.path(&entry).unwrap(), trail.join("/"));
        let Some(data) = entry.data() else { continue };
        assert_eq!(romfs.get(&trail.join("/")).unwrap().data().unwrap().size(), data.size());
        files.insert(trail.join("/"), data.to_vec().unwrap());
    }
    files
}

#[test]
fn reads_and_writes_bytes_laid_out_from_the_spec() {
    assert_eq!(listing(by_hand().into(), Variant::Ctr), [("a".into(), b"hi".to_vec())].into());
    let built =
        RomFsBuilder::new(Variant::Ctr).insert("a", b"hi".to_vec()).unwrap().build().unwrap();
    assert_eq!(built.to_vec().unwrap(), by_hand());
}

#[test]
fn a_3ds_name_ends_at_its_first_nul() {
    let long =
        RomFsBuilder::new(Variant::Ctr).insert("a_b", b"hi".to_vec()).unwrap().build().unwrap();
    assert_eq!(
        listing(long.overlaid(0x7A, vec![0]), Variant::Ctr),
        [("a".into(), b"hi".to_vec())].into()
    );
}

#[test]
fn bucket_counts_are_the_vendors() {
    assert_eq!([0, 2, 4, 18, 19, 20, 120, 360].map(bucket_count), [3, 3, 5, 19, 19, 23, 127, 361]);
}

#[test]
fn a_cycle_ends_the_walk_with_an_error() {
    // The file as its own sibling, and the root as its own child.
    for offset in [0x5C, 0x3C] {
        let romfs =
            RomFs::open(Source::new(by_hand()).overlaid(offset, vec![0; 4]), Variant::Ctr).unwrap();
        let walked: Vec<_> =
            romfs.walk(&romfs.root().unwrap()).map(|it| it.err().map(|it| it.kind())).collect();
        assert_eq!(walked, [None, Some(ErrorKind::Damaged)]);
    }
}

#[test]
fn a_path_is_found_through_the_buckets_alone() {
    let without_list = Source::new(by_hand()).overlaid(0x40, vec![0xFF; 4]);
    assert!(RomFs::open(without_list, Variant::Ctr).unwrap().get("a").is_ok());
}

#[test]
fn a_replacement_of_the_same_size_changes_only_its_own_bytes() {
    let odd = [by_hand(), b"trailer".to_vec()].concat();
    let mut builder = RomFs::open(odd, Variant::Ctr).unwrap().edit().unwrap();
    let edited = builder.insert("a", b"ho".to_vec()).unwrap().build().unwrap().to_vec().unwrap();
    assert_eq!(edited, [&by_hand()[..0x80], b"hotrailer"].concat());
}

fn models() -> impl Strategy<Value = BTreeMap<String, Vec<u8>>> {
    prop::collection::btree_map("([dÉ🎴]{1,2}/){0,3}[a-cか]{1,4}", any::<Vec<u8>>(), 0..40)
}

proptest! {
    #[test]
    fn round_trip_and_edit(
        mut model in models(),
        more in models(),
        variant in prop::sample::select(vec![Variant::Switch, Variant::Nca0, Variant::Ctr]),
    ) {
        let mut builder = RomFsBuilder::new(variant);
        for (path, bytes) in &model {
            builder.insert(path, bytes.clone()).unwrap();
        }
        let image = builder.build().unwrap();
        prop_assert_eq!(&listing(image.clone(), variant), &model);

        let mut builder = RomFs::open(image, variant).unwrap().edit().unwrap();
        if let Some((path, _)) = model.pop_first() {
            builder.remove(&path);
        }
        for (path, bytes) in more {
            builder.insert(&path, bytes.clone()).unwrap();
            model.insert(path, bytes);
        }
        prop_assert_eq!(listing(builder.build().unwrap(), variant), model);
    }
}
