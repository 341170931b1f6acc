//! Z3DS, and catalogues.

use crate::{READ_LIMIT, read};
use karuta::dat::Catalogue;
use karuta::io::Serial;
use karuta::z3ds::{Kind, Z3ds, Z3dsWriter};
use std::io::Cursor;

pub(crate) fn z3ds(data: &[u8]) {
    let Ok(z3ds) = Z3ds::open(data.to_vec()) else { return };
    if z3ds.data().size() <= READ_LIMIT {
        let is_read = read(&z3ds.data()).is_some();
        assert_eq!(z3ds.check_unread(&Serial).is_ok(), is_read);
    }
}

pub(crate) fn z3ds_seeds() -> Vec<Vec<u8>> {
    let mut file = Cursor::new(Vec::new());
    let plain = b"karuta ".repeat(5000).into();
    Z3dsWriter::new(Kind::Ncch)
        .frame_size_log2(14)
        .item("date", b"today")
        .write(&plain, &mut file, &Serial)
        .unwrap();
    vec![file.into_inner()]
}

pub(crate) fn dat(data: &[u8]) {
    let mut catalogue = Catalogue::new();
    if catalogue.add_bytes(data).is_ok() {
        for entry in catalogue.of_sizes(0..=u64::MAX).iter().take(16) {
            assert!(catalogue.find(entry.checksums()).is_some());
        }
        if catalogue.entries().next().is_some() {
            let written = catalogue.to_xml("again");
            assert!(Catalogue::new().add_bytes(written.as_bytes()).is_ok());
        }
    }
}

pub(crate) fn dat_seeds() -> Vec<Vec<u8>> {
    let xml = r#"<?xml version="1.0"?><!DOCTYPE datafile><datafile><game name="A &amp; B">
        <rom name="a" size="1" crc="0000abcd" md5="00112233445566778899aabbccddeeff" status="baddump"/></game></datafile>"#;
    let text =
        r#"clrmamepro ( name "x" ) game ( name "A (B)" rom ( name "a" size 1 crc 0000ABCD ) )"#;
    vec![xml.into(), text.into(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()]
}
