use crate::*;
use karuta_crypto::sha256;
use proptest::prelude::*;

#[test]
fn the_hashed_part_may_lie_anywhere_in_the_file() {
    let row = [
        &0u64.to_le_bytes()[..],
        &6u64.to_le_bytes(),
        &[0; 4],
        &2u32.to_le_bytes(),
        &3u64.to_le_bytes(),
    ];
    let image = |data: &[u8]| {
        [b"HFS0\x01\0\0\0\x02\0\0\0\0\0\0\0", &row.concat()[..], &sha256(b"de"), b"a\0", data]
            .concat()
    };
    let read = |data| Hfs0::open(image(data)).unwrap().entries()[0].data().to_vec().ok();
    assert_eq!(read(b"XbcdeX").unwrap(), b"XbcdeX");
    assert_eq!(read(b"abcdXf"), None);
}

#[test]
fn a_partition_has_its_whole_header_hashed_even_after_it_grew() {
    let partition = |count| {
        (0..count)
            .fold(&mut Hfs0Builder::new(), |it, n| it.insert(&format!("{n}"), vec![1]))
            .build()
            .unwrap()
    };
    let root =
        Hfs0::open(Hfs0Builder::new().insert("secure", partition(1)).build().unwrap()).unwrap();
    let grown = Hfs0::open(root.edit().insert("secure", partition(10)).build().unwrap()).unwrap();
    assert_eq!(grown.hashed_ranges().next(), Some(0..0x400));
}

proptest! {
    #[test]
    fn round_trip(model in prop::collection::btree_map("[a-z]{1,9}", prop::collection::vec(any::<u8>(), 0..900), 0..6)) {
        let mut builder = Hfs0Builder::new();
        for (name, bytes) in &model {
            builder.insert(name, bytes.clone());
        }
        let opened = Hfs0::open(builder.build().unwrap()).unwrap();
        prop_assert!(opened.entries().iter().all(|entry| entry.offset() % 0x200 == 0));
        let found = opened.entries().iter().map(|it| (it.name().to_owned(), it.data().to_vec().unwrap()));
        prop_assert_eq!(Vec::from_iter(found), Vec::from_iter(model));
    }
}
