//! ZIP and 7z, and the compression around single files.

use crate::{READ_LIMIT, read};
use karuta::archive::Archive;
use karuta::wrappers::Wrapper;
use karuta::{Error, ErrorKind, Source};

pub(crate) fn archive(data: &[u8]) {
    let mut data = data.to_vec();
    reseal_7z(&mut data);
    let Ok(archive) = Archive::open(data) else { return };
    for entry in archive.entries().iter().take(16) {
        assert!(entry.path().split('/').all(|step| !matches!(step, "" | "." | "..")));
        if let Some(data) = entry.data().filter(|data| data.size() <= READ_LIMIT) {
            read(data);
        }
    }
}

/// Random bytes would never pass the two checksums before a 7z's list of files.
fn reseal_7z(data: &mut [u8]) -> Option<()> {
    const START_SIZE: usize = 32;
    let (start, rest) = data.split_at_mut_checked(START_SIZE)?;
    if start.starts_with(b"7z") {
        let number =
            |at: usize| usize::try_from(u64::from_le_bytes(*start[at..].first_chunk()?)).ok();
        let list = rest.get(number(12)?..)?.get(..number(20)?)?;
        start[28..].copy_from_slice(&crc32fast::hash(list).to_le_bytes());
        let checksum = crc32fast::hash(&start[12..]);
        start[8..12].copy_from_slice(&checksum.to_le_bytes());
    }
    Some(())
}

pub(crate) fn wrappers(data: &[u8]) {
    let (file, mut size) = (Source::new(data.to_vec()), 0);
    let Some(wrapper) = Wrapper::detect(&file).unwrap() else { return };
    let end = wrapper.unpack(&file, &mut |chunk| {
        size += chunk.len() as u64;
        if size > 4 * READ_LIMIT { Err(Error::new(ErrorKind::Cancelled, "enough")) } else { Ok(()) }
    });
    match end {
        Ok(end) => assert!(end <= Some(file.size())),
        Err(error) => {
            assert!(matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::LimitExceeded))
        }
    }
}

pub(crate) fn wrappers_seeds() -> Vec<Vec<u8>> {
    vec![
        b"Yaz0\0\0\0\x1A\0\0\0\0\0\0\0\0\xC0ab\x20\x01\x00\x01\x02".into(),
        b"\x10\x14\0\0\x20ab\xF0\x01".into(),
        b"\x11\x5C\x13\0\x38ab\x30\x01\x00\x00\x01\x11\x23\x40\x01".into(),
        b"\x28\xB5\x2F\xFD\x20\x02\x11\0\0ab".into(),
        b"\x1F\x8B\x08\0\0\0\0\0\0\x03\x03\0\0\0\0\0\0\0\0\0".into(),
    ]
}
