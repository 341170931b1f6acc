//! ZIP and 7z.

use crate::{READ_LIMIT, read};
use karuta::archive::Archive;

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

pub(crate) fn archive_seeds() -> Vec<Vec<u8>> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../crates/archive/samples");
    let samples = std::fs::read_dir(folder).unwrap();
    samples.map(|sample| std::fs::read(sample.unwrap().path()).unwrap()).collect()
}
