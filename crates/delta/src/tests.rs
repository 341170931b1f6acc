use crate::Delta;
use karuta_io::{ErrorKind, Result, Serial, Source};
use proptest::prelude::*;

fn apply(body: &[u8], old: &[u8]) -> Result<Vec<u8>> {
    let sizes = [6, 7, 0x28, body.len() as u64].map(u64::to_le_bytes).concat();
    Delta::open([b"NDV0\0\0\0\0", &sizes[..], body].concat())?.apply(&old.to_vec().into())?.to_vec()
}

#[test]
fn applies_bytes_laid_out_from_the_spec() {
    // Keep 1 and insert 2, with a size of two bytes; then keep 3 and insert 1.
    assert_eq!(apply(b"\x08\x02\x00\x01XY\x00\x01\x03Z", b"abcdef").unwrap(), b"aXYdefZ");
}

#[test]
fn refuses_what_passes_an_end() {
    for body in [&b"\x00\x00\x07"[..], b"\x00\x02\x05X", b"\x00\x02\x06XY", b"\x00\x00\x01"] {
        assert_eq!(apply(body, b"abcdef").unwrap_err().kind(), ErrorKind::Damaged);
    }
    assert_eq!(apply(b"", b"abc").unwrap_err().kind(), ErrorKind::WrongBase);
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(32))]
    #[test]
    fn any_range_equals_the_new_file(
        sizes in [0..400_000usize, 1..400_000usize],
        changes in prop::collection::vec(any::<prop::sample::Index>(), 0..2000),
        start: prop::sample::Index,
    ) {
        let [old, mut new] = sizes.map(|size| (0..size).map(|n| (n % 253) as u8).collect::<Vec<_>>());
        changes.iter().for_each(|at| *at.get_mut(&mut new) ^= 0x55);
        let old = Source::new(old);
        let delta = Delta::open(Delta::between(&old, &new.clone().into(), &Serial).unwrap()).unwrap();
        let start = start.index(new.len());
        prop_assert!(delta.apply(&old).unwrap().skip(start as u64).to_vec().unwrap() == new[start..]);
    }
}
