//! A failing card or cable: one reading of the input gives a wrong bit.

use crate::samples::{self, open};
use karuta::io::Serial;
use karuta::jobs::{Operation, Recipe, Task};
use karuta::tree::{Changes, Compression, PackKind, Target};
use karuta::{Job, Result, Source};
use karuta_demo::noise;
use std::io::Cursor;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

/// Runs `write` with the first reading of the byte at `offset` wrong, then the second, and so on. Each run must
/// fail, or give what a sound input gives.
fn assert_no_wrong_bit_gets_through(
    input: &Source,
    offset: u64,
    write: impl Fn(Source) -> Result<Vec<u8>>,
) {
    let expected = write(input.clone()).unwrap();
    for nth in 0.. {
        let readings_left = Arc::new(AtomicI64::new(nth));
        let counter = readings_left.clone();
        let unsteady = input.layered(move |below, buf, start| {
            below.read_exact_at(buf, start)?;
            let byte = offset.checked_sub(start).and_then(|index| buf.get_mut(index as usize));
            if let Some(byte) = byte
                && counter.fetch_sub(1, Relaxed) == 0
            {
                *byte ^= 1;
            }
            Ok(())
        });
        let result = write(unsteady);
        if readings_left.load(Relaxed) >= 0 {
            return assert!(nth > 0, "{offset:#x} is never read");
        }
        assert!(result.ok().is_none_or(|it| it == expected), "reading {nth} of {offset:#x}");
    }
}

fn rewritten(image: Source, recipe: Recipe<'_>, threads: usize) -> Result<Vec<u8>> {
    let mut output = Cursor::new(Vec::new());
    Job::new().threads(threads).rewrite(&open(image)?, recipe, &mut output)?;
    Ok(output.into_inner())
}

/// A byte of the sample's last file, which hashes cover.
fn hashed_offset(name: &str) -> u64 {
    let image = samples::image(name);
    let spoils_the_file = |&offset: &u64| {
        let [byte] = image.read_array(offset).unwrap();
        let spoilt = open(image.overlaid(offset, vec![!byte]));
        spoilt.is_ok_and(|it| it.read("romfs/a.bin").is_ok() && it.read("romfs/d/e/f.bin").is_err())
    };
    (0..image.size()).step_by(0x400).filter(spoils_the_file).last().unwrap()
}

#[test]
fn every_recipe_writes_the_bytes_that_it_has_verified() {
    let mut changes = Changes::new();
    changes.insert("new.bin", noise("new", 100));
    for name in ["a.nca", "a.nsp", "a.xci", "a.cxi", "a.3ds", "a.cia"] {
        let (image, offset) = (samples::image(name), hashed_offset(name));
        for threads in [1, 2] {
            for recipe in [Recipe::Copy, Recipe::Decrypt, Recipe::Repack("romfs", &changes)] {
                assert_no_wrong_bit_gets_through(&image, offset, |input| {
                    rewritten(input, recipe, threads)
                });
            }
            assert_no_wrong_bit_gets_through(&image, offset, |input| {
                let mut conversion = open(input.clone())?.conversion(Target::Compressed)?;
                conversion.compression(Compression::blocks().level(1));
                rewritten(input, Recipe::Convert(&conversion), threads)
            });
        }
    }
}

#[test]
fn what_is_read_at_the_callers_pace_is_what_was_verified() {
    let (image, offset) = (samples::image("a.3ds"), hashed_offset("a.3ds"));
    assert_no_wrong_bit_gets_through(&image, offset, |input| {
        let task = Task::new(&Operation::decrypt(), "image".as_ref(), &open(input)?)?;
        task.prepare(Job::new().threads(1))?.data().unwrap().to_vec()
    });
}

#[test]
fn merge_writes_the_bytes_that_it_has_verified() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("merged.nsp");
    let add_on = samples::bare(karuta::meta::TitleKind::AddOnContent, 0x0100_CA2D_0000_1001, 0);
    assert_no_wrong_bit_gets_through(&samples::image("a.xci"), hashed_offset("a.xci"), |input| {
        let job = Job::new().overwrite(true).clone();
        job.merge(&[open(input)?, open(&add_on)?], Target::Nsp, job.create(&path, &[])?)?;
        Ok(std::fs::read(&path).unwrap())
    });
}

/// No hash covers a new file, so its first reading is the truth. The result must hold under its own hashes.
#[test]
fn a_new_file_is_stored_as_it_was_hashed() {
    let checked = |image: Vec<u8>| {
        assert!(open(image)?.verify(&Serial).gravest().is_none(), "the output is damaged");
        Ok(Vec::new())
    };
    let changes_with = |file: Source| Changes::new().insert("new.bin", file).clone();
    let file = noise("new", 9000);
    for name in ["a.nsp", "a.3ds", "a.cia"] {
        assert_no_wrong_bit_gets_through(&file, 5000, |file| {
            let changes = changes_with(file);
            checked(rewritten(samples::image(name), Recipe::Repack("romfs", &changes), 1)?)
        });
    }
    assert_no_wrong_bit_gets_through(&file, 5000, |file| {
        checked(changes_with(file).pack(PackKind::RomFs3ds, &Serial)?.to_vec()?)
    });
}
