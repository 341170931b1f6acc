//! Flipped bits, cuts, and reads and writes that fail, on an image of each format.

use crate::samples::{self, ALL, Sample, open};
use crate::sandbox::{read_tree, tree_of};
use karuta::io::Serial;
use karuta::io::internal::span;
use karuta::ncch::{Ncch, Region};
use karuta::tree::{Changes, Compression, Target};
use karuta::{Error, ErrorKind, Filter, Job, Node, Result, Source};
use karuta_demo::keys;
use std::io::{self, Cursor, Seek, Write};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

fn shifted(ranges: Vec<Range<u64>>, by: u64) -> Vec<Range<u64>> {
    ranges.into_iter().map(|it| it.start + by..it.end + by).collect()
}

fn tree_ranges(tree: &karuta::hashtree::HashTree) -> Vec<Range<u64>> {
    tree.hash_levels()
        .iter()
        .chain([&tree.data_level()])
        .map(|it| it.range())
        .chain(std::iter::once(0x60..0x80))
        .collect()
}

fn ncch_ranges(image: &Source) -> Vec<Range<u64>> {
    let ncch = Ncch::open(image, &keys::all()).unwrap();
    let start = |region| ncch.header().range(region).unwrap().start;
    let mut ranges = vec![
        0x200..0x600,
        span(start(Region::Logo), 0x200),
        span(start(Region::ExeFs), 0x200),
        span(start(Region::RomFs), 0x200),
    ];
    ranges.extend(
        ncch.exefs()
            .unwrap()
            .entries()
            .iter()
            .map(|it| span(start(Region::ExeFs) + it.offset(), it.data().size())),
    );
    [ranges, shifted(tree_ranges(&ncch.romfs_tree().unwrap()), start(Region::RomFs))].concat()
}

/// The bytes that a hash covers. In a compressed image a flip may change no byte of what is hashed.
fn covered(sample: &Sample) -> Vec<Range<u64>> {
    let (image, keys) = (&sample.image, keys::all());
    let rest = |start| vec![Range { start, end: image.size() }];
    match sample.name.split('.').next_back().unwrap() {
        "ivfc" => tree_ranges(&karuta::hashtree::HashTree::open_ctr(image).unwrap()),
        "hfs0" => vec![0x30..0x50, 0x200..0x400],
        "nca" => {
            let section = |it: karuta::nca::Section| {
                let header = it.header().unwrap();
                let levels = header.ivfc().map_or_else(
                    || header.hash_table().unwrap().placed_levels(),
                    |it| it.placed_levels(),
                );
                shifted(
                    levels.unwrap().iter().map(|level| level.range()).collect(),
                    it.range().start,
                )
            };
            karuta::nca::Nca::open(image, &keys)
                .unwrap()
                .sections()
                .flat_map(section)
                .chain([0x280..0x2E0, 0x400..0xA00])
                .collect()
        }
        "nsp" => rest(karuta::pfs0::Pfs0::open(image).unwrap().entries()[0].offset()),
        "xci" => [rest(0xF000), vec![Range { start: 0x140, end: 0x160 }]].concat(),
        "cxi" => ncch_ranges(image),
        "3ds" => {
            [shifted(ncch_ranges(&image.skip(0x4000)), 0x4000), vec![0x160..0x180, 0x1010..0x103C]]
                .concat()
        }
        "cia" => rest(0x23C0 + 0x1E4)
            .into_iter()
            .flat_map(|it| [it.start..0x23C0 + 0xB64, 0x2F40..it.end])
            .collect(),
        _ => Vec::new(),
    }
}

/// Fails the test if a read gives wrong bytes as good.
fn assert_no_lies(image: &Node, path: &str) {
    for (name, data) in samples::files() {
        assert!(
            image
                .read(&format!("{path}/{name}"))
                .ok()
                .is_none_or(|it| it == data.to_vec().unwrap()),
            "{name} was misread"
        );
    }
}

fn verdict(image: &Result<Node>) -> Option<Error> {
    image
        .as_ref()
        .map_or_else(|error| Some(error.clone()), |it| it.verify(&Serial).gravest().cloned())
}

/// Side by side, since each takes a while.
fn for_each_sample(test: impl Fn(&Sample) + Sync) {
    std::thread::scope(|scope| {
        for sample in ALL.iter() {
            std::thread::Builder::new()
                .name(sample.name.into())
                .spawn_scoped(scope, || test(sample))
                .unwrap();
        }
    });
}

#[test]
fn no_flip_under_a_hash_passes_for_intact() {
    for_each_sample(|sample| {
        // Prime strides, so that every place within a block gets its turn.
        let places = covered(sample).into_iter().flat_map(|it| {
            it.clone().step_by(if it.end - it.start > 0x800 { 61 } else { 7 }).chain([it.end - 1])
        });
        for offset in places {
            let [byte] = sample.image.read_array(offset).unwrap();
            let image = open(sample.image.overlaid(offset, vec![byte ^ 1 << (offset % 8)]));
            assert_eq!(
                verdict(&image).map(|it| it.kind().exit_status()),
                Some(1),
                "at {offset:#x}: {:?}",
                verdict(&image)
            );
            image
                .iter()
                .filter(|_| sample.name != "a.hfs0")
                .for_each(|image| assert_no_lies(image, sample.path));
        }
    });
}

#[test]
fn no_flip_in_a_compressed_image_gives_wrong_bytes() {
    for_each_sample(|sample| {
        for offset in (0..sample.image.size()).step_by(53).filter(|_| sample.name.ends_with('z')) {
            let [byte] = sample.image.read_array(offset).unwrap();
            let Ok(image) = open(sample.image.overlaid(offset, vec![!byte])) else { continue };
            assert_no_lies(&image, sample.path);
            let is_named = |it: Result<Node>| it.is_ok();
            if image.verify(&Serial).gravest().is_none() && is_named(image.get(sample.path)) {
                assert!(
                    samples::files()
                        .keys()
                        .all(|name| image.read(&format!("{}/{name}", sample.path)).is_ok()),
                    "at {offset:#x}"
                );
            }
        }
    });
}

#[test]
fn every_cut_is_a_clear_error() {
    for_each_sample(|sample| {
        let size = sample.image.size();
        for end in (0..size)
            .step_by(0x200)
            .flat_map(|it| [it, it + 0x101])
            .chain((0..0x100).step_by(8))
            .filter(|&it| it < size)
        {
            let image = open(sample.image.slice(0, end).to_vec().unwrap());
            let Some(error) = verdict(&image) else {
                // Only what no hash covers and no table names may be missing.
                let is_padding = sample.image.skip(end).to_vec().unwrap().iter().all(|&it| it == 0);
                assert!(
                    is_padding && ["a.ivfc", "a.hfs0"].contains(&sample.name),
                    "intact at {end:#x}"
                );
                continue;
            };
            let is_too_short_to_tell = error.kind() == ErrorKind::UnknownFormat && end < 0x400;
            assert!(
                error.kind() == ErrorKind::Damaged || is_too_short_to_tell,
                "at {end:#x}: {error}"
            );
            assert!(error.location().is_some() && error.hint().is_some());
            image
                .iter()
                .for_each(|image| (drop(image.info()), assert_no_lies(image, sample.path)).1);
        }
    });
}

/// Runs `job` with the first read failing, then the second, and so on, until none does.
fn with_each_read_failing(
    sample: &Sample,
    on_failure: impl Fn() -> Result<()> + Clone + Send + Sync + 'static,
    job: impl Fn(Source, &dyn Fn() -> bool),
) {
    for nth in 0.. {
        let left = Arc::new(AtomicI64::new(nth));
        let (counter, on_failure) = (left.clone(), on_failure.clone());
        let image = sample.image.layered(move |below, buf, offset| {
            (counter.fetch_sub(1, Relaxed) == 0).then(&on_failure).transpose()?;
            below.read_exact_at(buf, offset)
        });
        job(image, &|| left.load(Relaxed) < 0);
        if left.load(Relaxed) >= 0 {
            return assert!(nth > 2);
        }
    }
}

fn bad_sector() -> Result<()> {
    Err(Error::system("cannot read", io::Error::other("bad sector")))
}

#[test]
fn a_failing_read_is_never_called_damage() {
    for_each_sample(|sample| {
        with_each_read_failing(sample, bad_sector, |image, has_failed| {
            let errors = open(image).map_or_else(
                |error| vec![error],
                |it| it.verify(&Serial).errors().cloned().collect(),
            );
            assert!(errors.iter().all(|it| it.kind() == ErrorKind::System), "{errors:?}");
            assert_eq!(!errors.is_empty(), has_failed(), "a failure was swallowed");
        });
        with_each_read_failing(sample, bad_sector, |image, _| {
            let errors =
                open(image).map_or_else(|error| vec![error], |it| it.info().errors().to_vec());
            assert!(errors.iter().all(|it| it.kind() == ErrorKind::System), "{errors:?}");
        });
    });
}

/// After a fault of that kind all that stands is whole, and a second run finishes.
fn extract_and_recover(sample: &Sample, job: &Job, image: Source, kind: ErrorKind) {
    let (folder, expected) = (tempfile::tempdir().unwrap(), tree_of(&samples::files()));
    let extract = |job: &Job, image| {
        job.extract(&open(image)?.get(sample.path)?, &folder, &Filter::new())?.into_result()
    };
    if let Err(error) = extract(job, image) {
        assert_eq!(error.kind(), kind, "{error}");
        assert!(
            read_tree(folder.path()).iter().all(|(path, bytes)| expected.get(path) == Some(bytes))
        );
        extract(Job::new().overwrite(true), sample.image.clone()).unwrap();
    }
    assert!(read_tree(folder.path()) == expected);
}

#[test]
fn extraction_survives_a_failure_or_a_cancellation_at_any_read() {
    for_each_sample(|sample| {
        with_each_read_failing(sample, bad_sector, |image, _| {
            extract_and_recover(sample, &Job::new(), image, ErrorKind::System)
        });
        let flag = Arc::new(std::sync::atomic::AtomicBool::new(false));
        let (job, raised) = (Job::new().cancel_on(flag.clone()).clone(), flag.clone());
        let cancel = move || {
            raised.store(true, Relaxed);
            Ok(())
        };
        with_each_read_failing(sample, cancel, |image, _| {
            flag.store(false, Relaxed);
            extract_and_recover(sample, &job, image, ErrorKind::Cancelled);
        });
    });
}

/// Takes so many writes, and then fails one.
struct Failing(Cursor<Vec<u8>>, i64);

impl Write for Failing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1 -= 1;
        if self.1 == -1 { Err(io::ErrorKind::StorageFull.into()) } else { self.0.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Failing {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn whichever_write_of_an_image_fails_the_system_is_blamed() {
    let card = open(samples::image("a.xci")).unwrap();
    let convert = |mut how: Compression, output: &mut Failing| {
        card.conversion(Target::Xcz)?.compression(how.level(1)).write(output, &Serial)
    };
    let repack = |output: &mut Failing| {
        card.repacked("romfs", Changes::new().remove("a.bin"), &Serial)?.write(output, &Serial)
    };
    type Writer<'a> = &'a dyn Fn(&mut Failing) -> Result<()>;
    let writers: [Writer<'_>; 3] = [
        &|it| convert(Compression::solid(), it),
        &|it| convert(Compression::blocks(), it),
        &repack,
    ];
    for write in writers {
        for nth in 0.. {
            let mut output = Failing(Cursor::default(), nth);
            match write(&mut output) {
                Err(error) => assert_eq!(error.kind(), ErrorKind::System),
                Ok(()) => {
                    assert!(output.1 >= 0 && nth > 1, "a failure was swallowed");
                    break;
                }
            }
        }
    }
}
