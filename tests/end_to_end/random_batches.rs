//! Seeded random batches lose no file, and end the same however often they are killed or repeated.

use crate::samples;
use crate::sandbox::{Sandbox, Tree};
use fastrand::Rng;
use karuta::io::Serial;
use karuta::meta::TitleKind;
use karuta::tree::{Compression, Target};
use karuta_demo::{Files, ctr, keys, noise, switch};
use std::path::Path;
use std::process::Stdio;
use std::sync::LazyLock;
use std::time::Instant;

const FOLDERS: [&str; 5] = ["a", "a/sub", "a/out", "b", "b/sub"];
const STEMS: [&str; 4] = ["game", "Game", "GAME", "x"];

/// Two of each format, with the same title and other files, each under its extension.
static IMAGES: LazyLock<Vec<(&str, Vec<u8>)>> = LazyLock::new(|| {
    let of_label = |label: &str| {
        let files = Files::from([("a.bin".into(), noise(label, 20_000))]);
        let program = samples::program(&samples::section(&files));
        let title = samples::title(TitleKind::Application, switch::GAME, &program);
        let nsp = switch::package(&title).unwrap();
        let cxi = ctr::program(ctr::GAME, &files).unwrap().build(&keys::all(), &Serial).unwrap();
        let images = [
            ("nsz", samples::converted(&nsp, Target::Nsz, &Compression::solid())),
            ("nsp", nsp),
            ("xci", switch::card(&title).unwrap().build().unwrap()),
            ("3ds", ctr::card(ctr::GAME, &[cxi]).build().unwrap()),
        ];
        images.map(|(extension, image)| (extension, image.to_vec().unwrap()))
    };
    [of_label("one"), of_label("two")].concat()
});

fn pick<'a, T>(rng: &mut Rng, choices: &'a [T]) -> &'a T {
    &choices[rng.usize(..choices.len())]
}

/// A folder of files, and a command for it.
#[derive(Debug)]
struct Case {
    roots: Vec<&'static str>,
    words: String,
    /// Each with its index in [`IMAGES`].
    images: Vec<(String, usize)>,
    strangers: Vec<String>,
    /// Each with the path that it leads to.
    links: Vec<(String, String)>,
}

impl Case {
    fn new(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let roots = Vec::from_iter((0..rng.usize(1..=3)).map(|_| *pick(rng, &FOLDERS)));
        let words = Self::command(rng, &roots);
        let place = |rng: &mut Rng| format!("{}/{}", pick(rng, &FOLDERS), pick(rng, &STEMS));

        let mut images = Vec::new();
        for _ in 0..rng.usize(3..10) {
            let index = rng.usize(..IMAGES.len());
            images.push((format!("{}.{}", place(rng), IMAGES[index].0), index));
        }

        let mut endings = vec![".txt", ".nsz.bak", ".nsz/keep.txt", ".xcz.txt"];
        // --force is leave to replace a file in the place of an output.
        if !words.contains("--force") {
            endings.extend([".nsz", ".nsp", ".zcci", ".xc0"]);
        }
        let mut strangers =
            Vec::from_iter((0..4).map(|_| format!("{}{}", place(rng), pick(rng, &endings))));
        strangers.push(format!("{}/.karuta-notes.part", pick(rng, &FOLDERS)));
        for (stem, extension) in STEMS.into_iter().zip(["nsz", "xcz", "3ds", "nsp"]) {
            strangers.push(format!("elsewhere/{stem}.{extension}"));
        }

        let mut links = Vec::new();
        if rng.bool() {
            let (image, index) = pick(rng, &images);
            links.push((format!("{}.{}", place(rng), IMAGES[*index].0), image.clone()));
        }
        if rng.bool() {
            links.push((
                (*pick(rng, &["out/sub", "a/out/sub", "b/out"])).into(),
                "elsewhere".into(),
            ));
        }
        if rng.bool() {
            links.push((format!("out/{}.nsz", pick(rng, &STEMS)), "elsewhere/game.nsz".into()));
        }
        Self { roots, words, images, strangers, links }
    }

    fn command(rng: &mut Rng, roots: &[&str]) -> String {
        let jobs = [
            "convert --to compressed --level 1",
            "convert --to compressed --level 1 --split-size 32768",
            "convert --to uncompressed",
            "convert --to nsp --decrypt",
            "decrypt",
            "trim --undo --size 1048576",
            "rename",
        ];
        let job = *pick(rng, &jobs);
        let mut words = format!("{job} -r {} --jobs {}", roots.join(" "), rng.usize(1..=3));
        if job == "rename" {
            return words;
        }
        if !job.starts_with("convert") || rng.usize(..4) > 0 {
            words += &format!(" -o {}", pick(rng, &["out", "a", "a/out", "b", "b/sub", "."]));
        }
        words + if rng.bool() { " --force" } else { "" }
    }

    /// A name that is taken, on this disk, stays with its first file.
    fn set_up(&self, disk: &Path) -> Sandbox {
        let sandbox = Sandbox::within(disk);
        let is_free = |name: &str| {
            let path = sandbox.path(name);
            std::fs::create_dir_all(path.parent().unwrap()).is_ok()
                && path.symlink_metadata().is_err()
        };
        FOLDERS.iter().for_each(|it| std::fs::create_dir_all(sandbox.path(it)).unwrap());
        let images = self.images.iter().map(|(name, index)| (name, IMAGES[*index].1.clone()));
        let strangers = self.strangers.iter().map(|name| (name, name.as_bytes().to_vec()));
        for (name, bytes) in images.chain(strangers).filter(|(name, _)| is_free(name)) {
            sandbox.write(name, bytes);
        }
        for (name, target) in self.links.iter().filter(|(name, _)| is_free(name)) {
            link(
                &format!("{}{target}", "../".repeat(name.matches('/').count())),
                &sandbox.path(name),
            );
        }
        sandbox
    }

    /// With --force, an image that is not among the inputs may be replaced.
    fn must_stay(&self, path: &str, bytes: &[u8]) -> bool {
        let is_input = self.roots.iter().any(|root| path.starts_with(&format!("{root}/")));
        let is_image = IMAGES.iter().any(|(_, image)| image == bytes);
        let is_link = bytes.starts_with(b"../");
        !self.words.contains("--force") || is_input && is_image || !is_image && !is_link
    }

    #[track_caller]
    fn assert_nothing_is_lost(&self, before: &Tree, after: &Tree) {
        for (path, bytes) in before.iter().filter(|(path, bytes)| self.must_stay(path, bytes)) {
            let count_in = |tree: &Tree| tree.values().filter(|other| *other == bytes).count();
            let has_moved = self.words.starts_with("rename") && count_in(after) == count_in(before);
            assert!(after.get(path) == Some(bytes) || has_moved, "{path} is lost in {self:#?}");
        }
        let count_elsewhere =
            |tree: &Tree| tree.keys().filter(|it| it.starts_with("elsewhere/")).count();
        assert_eq!(count_elsewhere(before), count_elsewhere(after), "{self:#?}");
    }

    #[track_caller]
    fn assert_same(&self, expected: &Tree, found: &Tree, when: &str) {
        let differs = |path: &&String| expected.get(*path) != found.get(*path);
        let paths = Vec::from_iter(expected.keys().chain(found.keys()).filter(differs));
        assert!(paths.is_empty(), "{when}, {paths:?} differ in {self:#?}");
    }
}

/// Some disks have no links.
fn link(_target: &str, _path: &Path) {
    #[cfg(unix)]
    let _ = std::os::unix::fs::symlink(_target, _path);
}

fn try_seed(seed: u64, disk: &Path) {
    let case = Case::new(seed);
    let run = |sandbox: &Sandbox| {
        let output = sandbox.karuta(&case.words).output().unwrap();
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(!said.contains("panicked"), "{said} in {case:#?}");
        (output.status.code().unwrap(), said)
    };

    let once = case.set_up(disk);
    let (before, start) = (once.tree(""), Instant::now());
    let (status, said) = run(&once);
    let (duration, after) = (start.elapsed(), once.tree(""));
    case.assert_nothing_is_lost(&before, &after);

    let (second_status, second_said) = run(&once);
    case.assert_same(&after, &once.tree(""), &format!("after\n{said}and then\n{second_said}"));
    assert_eq!(status == 0, second_status == 0, "{said}and then\n{second_said}in {case:#?}");

    let (killed, mut rng) = (case.set_up(disk), Rng::with_seed(seed));
    for _ in 0..2 {
        let mut command = killed.karuta(&case.words);
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(duration.mul_f64(rng.f64()));
        child.kill().and_then(|()| child.wait()).unwrap();
        case.assert_nothing_is_lost(&before, &killed.tree(""));
    }
    let (_, last_said) = run(&killed);
    case.assert_same(&after, &killed.tree(""), &format!("after\n{said}or kills and\n{last_said}"));
}

/// `KARUTA_SEEDS=100..900` tries other seeds.
pub(crate) fn try_on(disk: &Path) {
    let usual = if cfg!(windows) { "0..20" } else { "0..100" };
    let seeds = std::env::var("KARUTA_SEEDS").unwrap_or(usual.into());
    let (first, end) = seeds.split_once("..").unwrap();
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        println!("seed {seed}");
        try_seed(seed, disk);
    }
}

#[test]
fn no_batch_loses_a_file_and_two_runs_end_as_one_does() {
    try_on(&std::env::temp_dir());
}
