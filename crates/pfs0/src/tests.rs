use crate::*;
use karuta_io::ErrorKind;
use proptest::prelude::*;

/// Two files whose data lies in the other order, with gaps and no padding after the names.
fn by_hand() -> Vec<u8> {
    let row =
        |offset: u64, size: u64, name: u64| [offset, size, name].map(u64::to_le_bytes).concat();
    [
        b"PFS0\x02\0\0\0\x05\0\0\0\0\0\0\0",
        &row(5, 3, 0)[..],
        &row(1, 2, 2),
        b"a\0bc\0",
        b"-BC--AAA---",
    ]
    .concat()
}

fn files(package: &Pfs0) -> Vec<(String, Vec<u8>)> {
    package.entries().iter().map(|it| (it.name().into(), it.data().to_vec().unwrap())).collect()
}

#[test]
fn reads_bytes_laid_out_from_the_spec() {
    let expected = [("a".into(), b"AAA".to_vec()), ("bc".into(), b"BC".to_vec())];
    assert_eq!(files(&Pfs0::open(by_hand()).unwrap()), expected);
}

#[test]
fn writes_bytes_laid_out_from_the_spec() {
    let image = Pfs0Builder::new().insert("a", vec![9]).build().unwrap().to_vec().unwrap();
    let expected =
        [&b"PFS0\x01\0\0\0\x18\0\0\0"[..], &[0; 12], &[1], &[0; 15], b"a", &[0; 23], &[9]];
    assert_eq!(image, expected.concat());
}

#[test]
fn undoing_an_edit_gives_the_original() {
    let edited =
        Pfs0::open(by_hand()).unwrap().edit().insert("bc", vec![1; 99]).rename("bc", "xy").build();
    let undone = Pfs0::open(edited.unwrap())
        .unwrap()
        .edit()
        .rename("xy", "bc")
        .insert("bc", b"BC".to_vec())
        .build();
    assert_eq!(undone.unwrap().to_vec().unwrap(), by_hand());
}

#[test]
fn absurd_tables_are_refused() {
    for (offset, byte, kind) in [
        (7, 0x7F, ErrorKind::LimitExceeded),
        (5, 1, ErrorKind::Damaged),
        (0x20, 5, ErrorKind::Damaged),
    ] {
        let mut image = by_hand();
        image[offset] = byte;
        assert_eq!(Pfs0::open(image).unwrap_err().kind(), kind);
    }
    assert!(Pfs0Builder::new().insert("a/b", vec![]).build().is_err());
}

proptest! {
    #[test]
    fn round_trip(model in prop::collection::btree_map("[a-zé_]{1,12}", any::<Vec<u8>>(), 0..9)) {
        let mut builder = Pfs0Builder::new();
        for (name, bytes) in &model {
            builder.insert(name, bytes.clone());
        }
        let package = Pfs0::open(builder.build().unwrap()).unwrap();
        prop_assert!(model.keys().all(|name| package.entry(name).unwrap().name() == name));
        prop_assert_eq!(files(&package), Vec::from_iter(model));
    }
}
