use crate::{Decoder, Solid};
use karuta_io::{ErrorKind, Result, Source, Spill};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const SIZE: u64 = 2_000_000;

fn bytes_at(offset: u64, size: u64) -> Vec<u8> {
    (offset..offset + size).map(|at| (at % 251) as u8).collect()
}

struct Counting {
    position: u64,
    decoded: Arc<AtomicU64>,
}

impl Decoder for Counting {
    fn advance(&mut self, piece: &mut Vec<u8>, size: usize) -> Result<()> {
        *piece = bytes_at(self.position, size as u64);
        self.position += size as u64;
        self.decoded.fetch_add(size as u64, Relaxed);
        Ok(())
    }
}

fn stream(spill: &Spill, decoded: Arc<AtomicU64>) -> Source {
    let start = move || Ok(Box::new(Counting { position: 0, decoded: decoded.clone() }) as _);
    Source::new(Solid::new(SIZE, spill.clone(), start))
}

/// How many times over a solid stream is read for reads at these offsets.
fn passes(offsets: impl Iterator<Item = u64>) -> u64 {
    passes_with(&Spill::default(), offsets)
}

fn passes_with(spill: &Spill, offsets: impl Iterator<Item = u64>) -> u64 {
    let decoded = Arc::new(AtomicU64::new(0));
    let stream = stream(spill, decoded.clone());
    for offset in offsets {
        assert_eq!(stream.read_vec(offset, 500).unwrap(), bytes_at(offset, 500));
    }
    decoded.load(Relaxed).div_ceil(SIZE)
}

#[test]
fn two_streams_of_reads_do_not_disturb_each_other() {
    let tables_then_hashes_and_data =
        (0..1500).flat_map(|n| [20_000 + n * 100, 300_000 + n * 1000]);
    assert!(passes([1_990_000].into_iter().chain(tables_then_hashes_and_data)) <= 3);
}

#[test]
fn hashes_that_are_used_up_slowly_are_not_fetched_again() {
    let hashes_and_data =
        (0..1200).map(|n| if n % 100 == 0 { 250_000 } else { 300_000 + n * 1000 });
    assert_eq!(passes(hashes_and_data), 1);
}

#[test]
fn reading_backwards_costs_a_bounded_number_of_passes() {
    assert!(passes((20..1990).rev().map(|n| n * 1000)) <= 11);
}

#[test]
fn the_caller_says_whether_when_and_where_a_stream_is_copied() {
    let backwards = || (20..1990).rev().step_by(50).map(|n| n * 1000);
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(passes_with(&Spill::at_once().in_folder(&folder), backwards()), 1);
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);

    let nowhere = folder.path().join("missing");
    let without_copy = passes_with(&Spill::never(), backwards());
    assert!(without_copy > passes(backwards()));
    assert_eq!(passes_with(&Spill::when_needed().in_folder(&nowhere), backwards()), without_copy);

    let copied = stream(&Spill::at_once().in_folder(&nowhere), Arc::default());
    let error = copied.to_vec().unwrap_err();
    assert!(error.kind() == ErrorKind::System && error.message().contains("missing"), "{error}");
    std::fs::create_dir(nowhere).unwrap();
    assert_eq!(copied.to_vec().unwrap(), bytes_at(0, SIZE));
}
