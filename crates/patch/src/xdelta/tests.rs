//! The samples were written by xdelta3 3.0.11, from `old` and `new`.

use crate::{ErrorKind, Patch, Result};
use karuta_io::{Serial, Source};

const CHECKED: [&str; 3] = ["plain", "lzma", "djw"];

fn old() -> Vec<u8> {
    String::from_iter((0..2000).map(|n| format!("line {n} of the old text\n"))).into()
}

fn new() -> Vec<u8> {
    let line = |n: u64| match n % 7 {
        0 => format!("Zeile {n} ist neu: {:x}\n", (n * n * 2_654_435_761) as u32),
        _ => format!("line {n} of the old text\n"),
    };
    (String::from_iter((0..2000).rev().map(line)) + &"\0".repeat(500) + &"ab".repeat(300)).into()
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/samples/{name}.xdelta", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn applied(patch: Vec<u8>, source: Vec<u8>) -> Result<Vec<u8>> {
    Patch::open(patch)?.target(&source.into(), &Serial)?.data().to_vec()
}

#[test]
fn each_kind_of_compression_gives_the_target() {
    for name in CHECKED.into_iter().chain(["unchecked"]) {
        assert!(applied(sample(name), old()).unwrap() == new(), "{name}");
        assert_eq!(Patch::open(sample(name)).unwrap().has_checksums(), name != "unchecked");
    }
}

#[test]
fn another_source_is_no_damage() {
    for name in CHECKED {
        for other in [old().to_ascii_uppercase(), old()[..30_000].to_vec(), Vec::new()] {
            assert_eq!(applied(sample(name), other).unwrap_err().kind(), ErrorKind::WrongBase);
        }
        Patch::open(sample(name)).unwrap().ensure_sound(&Serial).unwrap();
    }
}

#[test]
fn a_cut_within_a_window_is_damage() {
    for size in 3..sample("djw").len() {
        let error = Patch::open(sample("djw")[..size].to_vec()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Damaged, "{size}");
    }
}

#[test]
fn no_flipped_bit_gives_a_wrong_target() {
    let (old, new) = (old(), new());
    for name in CHECKED {
        let patch = sample(name);
        for offset in (0..patch.len()).step_by(7) {
            let mut flipped = patch.clone();
            flipped[offset] ^= 0x10;
            assert!(applied(flipped, old.clone()).map_or(true, |it| it == new), "{name} {offset}");
        }
    }
}

fn varint(number: u64) -> Vec<u8> {
    let digits = (0..10).rev().map(|place| (number >> (7 * place)) as u8 | 0x80);
    let mut bytes = Vec::from_iter(digits.skip_while(|&digit| digit == 0x80));
    let last = bytes.pop().unwrap_or(0) & 0x7F;
    [bytes, vec![last]].concat()
}

/// One that copies `size` bytes from `offset` of the source.
fn copying_window(offset: u64, size: u64) -> Vec<u8> {
    const COPY: u8 = 19;
    let codes = [vec![COPY], varint(size)].concat();
    let rest = [varint(size), vec![0, 0, codes.len() as u8, 1], codes, vec![0]].concat();
    [vec![1], varint(size), varint(offset), vec![rest.len() as u8], rest].concat()
}

#[test]
fn windows_copy_from_beyond_4_gib_and_are_read_in_any_order() {
    const WINDOW: u64 = 5 << 20;
    let source = Source::from_fn(8 << 30, |buf, offset| {
        buf.fill((offset >> 30) as u8);
        Ok(())
    });
    let windows = (0..8).rev().flat_map(|gib| copying_window(gib << 30, WINDOW));
    let patch = Patch::open(Vec::from_iter(b"\xD6\xC3\xC4\0\0".iter().copied().chain(windows)));
    let target = patch.unwrap().target(&source, &Serial).unwrap();
    for window in [6, 1, 7, 3, 2] {
        let found = target.data().read_array(window * WINDOW - 1).unwrap();
        assert_eq!(found, [8 - window as u8, 7 - window as u8]);
    }
}

#[test]
fn a_window_beyond_the_limit_is_refused_at_once() {
    let patch = [b"\xD6\xC3\xC4\0\0".to_vec(), copying_window(0, 1 << 40)].concat();
    assert_eq!(Patch::open(patch).unwrap_err().kind(), ErrorKind::LimitExceeded);
}
