use crate::scan::PIECE;
use crate::{Place, Search, Searched};
use karuta_io::{Serial, Source};
use karuta_jobs::Job;
use karuta_tree::{Changes, OpenOptions, PackKind};

fn run(search: &Search, data: impl Into<Source>) -> (Vec<Place>, Searched) {
    let romfs = Changes::new().insert("a", data).pack(PackKind::RomFs, &Serial).unwrap();
    let (image, mut places) =
        (OpenOptions::new().open_source("a.romfs", romfs).unwrap(), Vec::new());
    let keep = |place| {
        places.push(place);
        Ok(())
    };
    let report = search.run(&image, &Job::new(), keep).unwrap();
    (places, report)
}

fn found(search: &Search, data: &[u8]) -> Vec<String> {
    let line =
        |it: &Place| format!("{} {} {}", it.offset(), it.encoding(), it.within().unwrap_or("-"));
    run(search, data.to_vec()).0.iter().map(line).collect()
}

/// An LZ10 stream without any copy.
fn lz10(plain: &[u8]) -> Vec<u8> {
    let groups = plain.chunks(8).flat_map(|bytes| [&[0], bytes].concat());
    ((plain.len() as u32) << 8 | 0x10).to_le_bytes().into_iter().chain(groups).collect()
}

#[test]
fn a_text_is_found_in_each_encoding() {
    let data = b"\xE3\x81\x8B\xE3\x82\x8B-\x4B\x30\x8B\x30-\x30\x4B\x30\x8B-\x82\xA9\x82\xE9";
    let expected = ["0 utf-8 -", "7 utf-16le -", "12 utf-16be -", "17 shift-jis -"];
    assert_eq!(found(&Search::text("かる"), data), expected);
}

#[test]
fn latin_text_is_one_place() {
    assert_eq!(found(&Search::text("ab"), b"\0\0a\0b\0\0\0"), ["2 utf-16le -"]);
    assert_eq!(found(&Search::text("ab"), b"\0\0\0a\0b\0\0"), ["2 utf-16be -"]);
    assert_eq!(found(&Search::text("ab"), b"xa\0b\0 ab"), ["1 utf-16le -", "6 utf-8 -"]);
    assert_eq!(found(&Search::text("a"), b"\0a\0").len(), 1);
}

#[test]
fn letter_case_counts_unless_it_is_ignored() {
    let data = "CLÉ ΟΔΟΣ".as_bytes();
    assert!(found(&Search::text("clé οδος"), data).is_empty());
    assert_eq!(found(Search::text("clé οδος").ignore_case(true), data), ["0 utf-8 -"]);
}

#[test]
fn a_place_across_two_pieces_is_found_once_packed_or_not() {
    for shift in 0..8 {
        let mut data = vec![b'.'; 2 * PIECE as usize];
        let offsets = [PIECE / 2, PIECE, 2 * PIECE - 6].map(|offset| offset as usize - shift);
        offsets.iter().for_each(|&offset| data[offset..][..6].copy_from_slice(b"karuta"));
        let search = Search::text("karuta");
        assert_eq!(found(&search, &data), offsets.map(|it| format!("{it} utf-8 -")));
        assert_eq!(found(&search, &lz10(&data)), offsets.map(|it| format!("{it} utf-8 lz10")));
    }
}

#[test]
fn a_file_that_only_looks_packed_is_searched_as_it_is() {
    for start in [b"\x10\0\0\0", b"\x10\x02\0\0", b"\x11\xFF\xFF\xFF", b"Yaz0"] {
        assert_eq!(
            found(&Search::text("word"), &[start, &b"\0word and more"[..]].concat()),
            ["5 utf-8 -"]
        );
    }
}

#[test]
fn no_control_code_is_shown() {
    let (places, _) = run(&Search::text("word"), b"\x1B[2Ja word\n\xFF!".to_vec());
    assert_eq!(places[0].context(), [".[2Ja ", "word", "..!"]);
}

#[test]
fn a_packed_file_with_too_many_places_gets_a_note() {
    let (places, report) = run(&Search::text("aa"), lz10(&[b'a'; 1 << 20]));
    assert_eq!((places.len(), report.notes().len()), (1 << 16, 1));
}

#[test]
fn more_places_than_a_thread_holds_come_once_and_in_order() {
    let (places, report) = run(&Search::bytes(&[0]), vec![0; 10_000]);
    assert!(places.iter().map(Place::offset).eq(0..10_000));
    assert_eq!(report.places(), 10_000);
}
