//! The NCZ. A solid one can only be read forwards, and is still to be read once.

use crate::samples::{self, converted, open};
use crate::sandbox::{Sandbox, read_tree, tree_of};
use karuta::io::Serial;
use karuta::nca::{Nca, SectionBuilder};
use karuta::tree::{Compression, Target};
use karuta::{ErrorKind, Filter, Job, Node, OpenOptions, Source};
use karuta_demo::{Files, keys, noise, switch};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};

/// Half of each 128 bytes is noise. The other half is always the same, so zstd copies it on and on, and
/// a guess that starts in the middle lacks it.
static FILES: LazyLock<Files> = LazyLock::new(|| {
    let content = |name: &str| {
        let mut bytes = noise(name, (8 << 20) + 5000).to_vec().unwrap();
        let refrain = noise("refrain", 64).to_vec().unwrap();
        bytes.chunks_exact_mut(128).for_each(|unit| unit[..64].copy_from_slice(&refrain));
        Source::new(bytes)
    };
    ["a", "b", "d/c"].map(|name| (name.into(), content(name))).into()
});

static NCA: LazyLock<Source> =
    LazyLock::new(|| samples::program(&switch::romfs_section(&FILES).unwrap()));

static OURS: LazyLock<Source> =
    LazyLock::new(|| converted(&NCA, Target::Ncz, &Compression::solid()));

/// As another tool writes it, which gives the tables no fresh start.
static THEIRS: LazyLock<Source> = LazyLock::new(|| {
    let encrypted = Nca::open(&*NCA, &keys::all()).unwrap().ctr_ranges().unwrap();
    let mut file = std::io::Cursor::new(Vec::new());
    Compression::solid().level(3).write(&NCA, &encrypted, &mut file, &Serial).unwrap();
    file.into_inner().into()
});

/// How many times over `work` reads the image that it is given.
fn passes(image: &Source, work: impl FnOnce(&Node)) -> f64 {
    let read = Arc::new(AtomicU64::new(0));
    let counter = read.clone();
    let counted = image.layered(move |below, buf, offset| {
        counter.fetch_add(buf.len() as u64, Relaxed);
        below.read_exact_at(buf, offset)
    });
    work(&open(counted).unwrap());
    read.load(Relaxed) as f64 / image.size() as f64
}

fn list(image: &Node) {
    assert!(image.read_dir("romfs").unwrap().iter().map(Node::name).eq(["a", "b", "d"]));
}

fn extract_into(folder: &tempfile::TempDir, image: &Node) {
    let (job, romfs) = (Job::new(), image.get("romfs").unwrap());
    job.extract(&romfs, folder.path(), &Filter::new()).unwrap().into_result().unwrap();
    assert!(read_tree(folder.path()) == tree_of(&FILES));
    let progress = job.progress();
    assert!(progress.total() < NCA.size() && progress.total() - progress.done() < 1000);
}

/// The run-up of a guess is a large part of so small an image.
const GUESS: f64 = 0.5;

#[test]
fn a_damaged_key_in_an_ncz_does_not_cancel_itself_out() {
    let sandbox = Sandbox::new();
    // Past the front, which is stored as it is, lies all that the key covers.
    let mut section = karuta::nca::SectionBuilder::pfs0(
        switch::package(&[("a".into(), noise("a", 0x4000))].into()).unwrap(),
    );
    let mut builder = switch::nca(karuta::nca::ContentType::Data, switch::GAME);
    builder
        .section(0, section.encryption(karuta::nca::EncryptionType::None))
        .section(1, &samples::section(&samples::files()));
    sandbox.write("a.nca", builder.build(&karuta_demo::keys::all(), &karuta::io::Serial).unwrap());
    sandbox.run(0, "convert a.nca --to ncz --level 1 -o a.ncz");
    sandbox.flip("a.ncz", 0x4070);
    sandbox.run(3, "convert a.ncz --to nca -o b.nca").mentions("the key in the NCZ is damaged");
}

#[test]
fn our_own_is_listed_from_its_end_and_extracted_in_one_pass() {
    assert!(passes(&OURS, list) < GUESS);
    let folder = tempfile::tempdir().unwrap();
    assert!(passes(&OURS, |top| extract_into(&folder, top)) < 1.0 + GUESS);
}

#[test]
fn verify_passes_the_tables_anyway_and_makes_no_guess() {
    for image in [&*OURS, &*THEIRS] {
        assert!(passes(image, |top| assert!(top.verify(&Serial).gravest().is_none())) < 1.1);
    }
}

#[test]
fn verify_does_not_go_back_for_the_table_or_the_npdm_of_a_large_exefs() {
    let npdm = open(&*NCA).unwrap().read("exefs/main.npdm").unwrap();
    let files = [("main", 9 << 20), ("sdk", 18 << 20)];
    let mut files = Files::from(files.map(|(name, size)| (name.into(), noise(name, size))));
    files.insert("main.npdm".into(), npdm.into());
    let mut program = switch::program(switch::GAME, &samples::section(&samples::files())).unwrap();
    program.section(0, &SectionBuilder::pfs0(switch::package(&files).unwrap()));
    let nca = samples::solid(program.build(&keys::all(), &Serial));
    let verify = |top: &Node| {
        let report = top.verify(&Serial);
        assert!(report.gravest().is_none());
        assert!(report.all_checks().any(|check| check.subject() == "ACID signature"));
    };
    assert!(passes(&converted(&nca, Target::Ncz, &Compression::solid()), verify) < 1.1);
}

#[test]
fn a_wrong_guess_is_not_believed_even_without_checks() {
    assert!(passes(&THEIRS, list) > 1.0);
    let mut options = OpenOptions::new();
    let unchecked = options.keys(&keys::all()).checked(false).open_source("image", &*THEIRS);
    extract_into(&tempfile::tempdir().unwrap(), &unchecked.unwrap());
}

#[test]
fn where_the_guess_is_wrong_extraction_takes_two_passes_and_no_more() {
    let folder = tempfile::tempdir().unwrap();
    assert!(passes(&THEIRS, |top| extract_into(&folder, top)) < 2.0 + GUESS);
}

#[test]
fn a_broken_stream_costs_only_the_files_from_there_on() {
    let broken = open(OURS.overlaid(OURS.size() / 2, vec![0xFF; 200_000])).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let done = Job::new().extract(&broken.get("romfs").unwrap(), &folder, &Filter::new()).unwrap();
    assert!(read_tree(folder.path()).into_keys().eq(["a"]));
    assert_eq!(Vec::from_iter(done.errors().iter().map(|it| it.kind())), [ErrorKind::Damaged; 2]);
    assert_eq!(broken.verify(&Serial).gravest().unwrap().kind(), ErrorKind::Damaged);
}

#[test]
fn the_tree_and_the_title_copy_a_solid_stream_where_they_are_told() {
    use karuta::io::Spill;
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "convert game.nsp -o game.nsz --level 1");
    let nsz = karuta::Source::open(sandbox.path("game.nsz")).unwrap();
    let (spill, keys) =
        (Spill::at_once().in_folder(sandbox.path("cache")), karuta_demo::keys::all());
    let by_tree = || {
        let image =
            karuta::OpenOptions::new().keys(&keys).spill(spill.clone()).open_source("a", &nsz)?;
        image.read("romfs/readme.txt").map(drop)
    };
    let by_title = || {
        let package =
            karuta::title::PackageOptions::new(&keys).spill(spill.clone()).open_nsp(&nsz)?;
        package.main_content(None)?.romfs().map(drop)
    };
    for error in [by_tree(), by_title()].map(Result::unwrap_err) {
        assert!(error.message().contains("cannot keep a copy"), "{error}");
    }
    std::fs::create_dir(sandbox.path("cache")).unwrap();
    assert!(by_tree().and(by_title()).is_ok());
}
