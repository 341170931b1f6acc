//! The samples were written by 7-Zip 26.02. Each holds the same three files and an empty folder.

use crate::{Archive, ErrorKind, Kind, Result};
use std::collections::BTreeMap;

type Files = BTreeMap<String, Vec<u8>>;

const READABLE: [&str; 9] = [
    "copy.zip",
    "deflate.zip",
    "deflate64.zip",
    "lzma.zip",
    "copy.7z",
    "lzma.7z",
    "lzma2.7z",
    "delta.7z",
    "bcj.7z",
];

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/samples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn expected() -> Files {
    Files::from([
        ("a.bin".into(), Vec::from_iter((0..=255).chain(0..=255))),
        ("zero".into(), Vec::new()),
        ("text/かるた.txt".into(), b"karuta ".repeat(300)),
    ])
}

fn read(bytes: Vec<u8>) -> Result<Files> {
    let mut files = Files::new();
    for entry in Archive::open(bytes)?.entries() {
        if let Some(data) = entry.data() {
            files.insert(entry.path().into(), data.to_vec()?);
        }
    }
    Ok(files)
}

#[test]
fn each_method_gives_what_was_packed() {
    for name in READABLE {
        assert_eq!(read(sample(name)).unwrap(), expected(), "{name}");
        let archive = Archive::open(sample(name)).unwrap();
        assert_eq!(archive.kind() == Kind::Zip, name.ends_with(".zip"));
        let folder = archive.entries().iter().find(|entry| entry.path() == "text/empty");
        assert!(folder.unwrap().data().is_none(), "{name}");
    }
}

#[test]
fn files_can_be_read_backwards() {
    for name in READABLE {
        for entry in Archive::open(sample(name)).unwrap().entries().iter().rev() {
            let Some(data) = entry.data() else { continue };
            for (index, piece) in expected()[entry.path()].chunks(100).enumerate().rev() {
                let found = data.read_vec(index as u64 * 100, piece.len() as u64);
                assert_eq!(found.unwrap(), piece, "{name}");
            }
        }
    }
}

#[test]
fn a_password_or_an_unknown_method_is_no_damage() {
    for name in ["password.zip", "password.7z", "bzip2.zip"] {
        let error = read(sample(name)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnknownFormat, "{name}: {error}");
    }
}

#[test]
fn no_flipped_bit_gives_wrong_bytes_as_good() {
    let contents = Vec::from_iter(expected().into_values());
    for name in READABLE {
        let mut noticed = 0;
        for offset in 0..sample(name).len() {
            let mut bytes = sample(name);
            bytes[offset] ^= 4;
            match read(bytes) {
                // No checksum covers the names in a ZIP.
                Ok(files) => {
                    assert!(files.values().all(|it| contents.contains(it)), "{name} at {offset}");
                }
                Err(_) => noticed += 1,
            }
        }
        assert!(noticed > 200, "{name}: {noticed}");
    }
}

#[test]
fn an_archive_that_is_cut_off_is_refused() {
    for name in READABLE {
        let bytes = sample(name);
        for size in 0..bytes.len() {
            assert!(read(bytes[..size].to_vec()).is_err(), "{name} at {size}");
        }
    }
}

#[test]
fn no_name_leads_out_of_a_folder() {
    let renamed = |name: &[u8; 5]| {
        let mut bytes = sample("copy.zip");
        while let Some(at) = bytes.windows(5).position(|it| it == b"a.bin") {
            bytes[at..at + 5].copy_from_slice(name);
        }
        bytes
    };
    for name in [b"../ab", b"..\\ab", b"ab/.."] {
        assert_eq!(Archive::open(renamed(name)).unwrap().refused().len(), 1);
        assert_eq!(read(renamed(name)).unwrap().len(), 2);
    }
    assert!(read(renamed(b"/./ab")).unwrap().contains_key("ab"));
}

#[test]
fn an_archive_that_grows_too_much_is_refused_at_once() {
    const SIZE_IN_DIRECTORY: usize = 24;
    let mut bytes = sample("deflate.zip");
    let name_at = bytes.windows(5).rposition(|it| it == b"a.bin").unwrap();
    let entry_at = bytes[..name_at].windows(4).rposition(|it| it == b"PK\x01\x02").unwrap();
    bytes[entry_at + SIZE_IN_DIRECTORY..][..4].copy_from_slice(&0xF000_0000_u32.to_le_bytes());
    assert_eq!(Archive::open(bytes).unwrap_err().kind(), ErrorKind::LimitExceeded);
}

#[test]
fn an_archive_with_too_many_entries_is_refused() {
    let with_entries = |count: u64| {
        let mut bytes = Vec::new();
        let mut writer = rawzip::ZipArchiveWriter::new(&mut bytes);
        for number in 0..count {
            writer.new_dir(format!("{number}/")).create().unwrap();
        }
        writer.finish().unwrap();
        Archive::open(bytes)
    };
    assert_eq!(with_entries(1 << 18).unwrap().entries().len(), 1 << 18);
    assert_eq!(with_entries((1 << 18) + 1).unwrap_err().kind(), ErrorKind::LimitExceeded);
}
