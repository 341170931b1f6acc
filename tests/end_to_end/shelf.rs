//! One code finds and judges images, wherever their files are kept.

use crate::samples::open;
use crate::sandbox::Sandbox;
use karuta::io::Serial;
use karuta::jobs::Checks;
use karuta::tree::{Changes, PackKind};
use karuta::{Heap, Job, OpenOptions, Shelf, Source};
use karuta_demo::Files;
use std::path::{Path, PathBuf};

/// A folder as people have them.
fn files() -> Files {
    let demo = karuta_demo::files().unwrap();
    let mut files =
        Files::from_iter(demo.iter().map(|(name, data)| (format!("games/{name}"), data.clone())));
    let mut add = |path: &str, data: Source| files.insert(format!("games/{path}"), data);
    let (card, package) = (&demo["game.xci"], &demo["game.nsp"]);
    add("parts/card.xc0", card.slice(0, 100_000));
    add("parts/card.xc1", card.skip(100_000));
    add("parts/package.nsp/00", package.slice(0, 70_000));
    add("parts/package.nsp/01", package.skip(70_000));
    add("parts/headless.ns1", package.skip(70_000));
    add("damaged.cia", demo["game.cia"].overlaid(200_000, b"damage".to_vec()));
    for file in open(&demo["update.nsp"]).unwrap().read_dir("").unwrap() {
        add(&format!("loose/{}", file.name()), file.data().unwrap());
    }
    for litter in ["._game.nsp", "mod/Thumbs.db", "$RECYCLE.BIN/deleted.nsp"] {
        add(litter, package.clone());
    }
    add("text.nsp", b"404 Not Found".to_vec().into());
    add("fix.ips", b"PATCHEOF".to_vec().into());
    files
}

/// All that is said of the files under `root`, with paths from there.
fn judged(heap: &Heap, root: &Path) -> Vec<String> {
    let extras = Shelf::find(heap, &[root], &OpenOptions::new()).extras();
    let (shelf, job) =
        (Shelf::find(heap, &[root], OpenOptions::new().keys(extras.keys())), Job::new());
    let mut said = Vec::new();
    for (kind, paths) in
        [("keys", extras.key_files()), ("catalogue", extras.catalogues()), ("mod", extras.mods())]
    {
        said.extend(paths.iter().map(|path| format!("{}: {kind}", path.display())));
    }
    let images = job.verify_shelf(&shelf, &Checks::new(), |verification| {
        said.extend(verification.errors().map(|(error, files)| format!("{error:#} {files:?}")));
        said.extend(verification.notes());
        Ok(())
    });
    let inventory = job.inventory(&shelf, &images.unwrap()).unwrap();
    said.extend_from_slice(inventory.notes());
    for line in inventory.lines() {
        said.push(format!("{}: {} {:?}", line.file().display(), line.verdict(), line.remarks()));
    }
    let prefix = root.join("").display().to_string();
    said.iter().map(|line| line.replace(&prefix, "").replace('\\', "/")).collect()
}

#[test]
fn the_same_files_get_the_same_verdicts_and_remarks_on_the_disk_in_memory_and_in_a_container() {
    let (sandbox, mut packed) = (Sandbox::new(), Changes::new());
    for (path, data) in files() {
        sandbox.write(&path, &data);
        packed.insert(&path, data);
    }
    let on_disk = judged(&Heap::disk(), &sandbox.path("games"));
    for expected in [
        "switch.keys: keys",
        "catalogue.dat: catalogue",
        "mod: mod",
        "fix.ips: mod",
        "game.xci: intact []",
        "update.nsp: intact []",
        "parts/card.xc0: intact [Duplicate]",
        "parts/package.nsp: intact [Duplicate]",
        "parts/headless.ns1: damaged []",
        "damaged.cia: damaged [Variant]",
        "text.nsp: passed over, since it is text and no image",
        "passed over what a file manager left: ._game.nsp and 1 more",
    ] {
        assert!(on_disk.iter().any(|line| line == expected), "{expected} is not in {on_disk:#?}");
    }
    // Each has found its ticket beside it, and its base in another folder.
    let loose = Vec::from_iter(on_disk.iter().filter(|line| line.contains(".nca")));
    assert!(loose.len() > 1 && loose.iter().all(|line| line.contains(": intact")), "{loose:#?}");

    let container = open(packed.pack(PackKind::RomFs, &Serial).unwrap()).unwrap();
    for heap in [Heap::of_files(files()), container.heap().unwrap()] {
        assert_eq!(judged(&heap, Path::new("games")), on_disk);
    }
}

#[test]
fn a_mod_is_the_highest_folder_without_a_game() {
    let game = karuta_demo::files().unwrap()["game.nsp"].clone();
    let mods_among = |paths: &[&str]| {
        let data =
            |path: &str| if path.ends_with(".nsp") { game.clone() } else { Source::filled(9, 0) };
        let heap = Heap::of_files(paths.iter().map(|&path| (path, data(path))));
        Shelf::find(&heap, &[""], &OpenOptions::new()).extras().mods().to_vec()
    };
    assert_eq!(mods_among(&["a/b/romfs/c", "a/readme.txt"]), [PathBuf::from("a")]);
    assert_eq!(
        mods_among(&["a/game.nsp", "a/b/c/exefs.nsp", "a/d/romfslite/e"]),
        ["a/b", "a/d"].map(PathBuf::from)
    );
    assert_eq!(
        mods_among(&["a/game.nsp", "a/code.bps", "a/icon.bin", "b/cheats/c.txt"]),
        [PathBuf::from("a/code.bps")]
    );
}

#[test]
fn a_folder_of_mods_has_each_of_them_and_hides_no_keys_or_catalogue() {
    let demo = karuta_demo::files().unwrap();
    let of_mods = [
        "stuff/mods/a/romfs/x",
        "stuff/mods/a/exefs/main",
        "stuff/mods/b/v2/romfs/x",
        "stuff/mods/b/meta.xml",
        "one/atmosphere/contents/0100000000010000/romfs/x",
        "one/atmosphere/exefs_patches/fix/AB.ips",
    ];
    let mut files = Vec::from_iter(of_mods.map(|path| (path.to_owned(), Source::filled(9, 0))));
    files.extend(
        ["switch.keys", "catalogue.dat"].map(|name| (format!("stuff/{name}"), demo[name].clone())),
    );
    let extras = Shelf::find(&Heap::of_files(files), &[""], &OpenOptions::new()).extras();
    assert_eq!(extras.mods(), ["one", "stuff"].map(PathBuf::from));
    assert_eq!(extras.inner_mods(), ["stuff/mods/a", "stuff/mods/b"].map(PathBuf::from));
    assert_eq!(
        (extras.key_files().len(), extras.catalogues().len(), extras.unused().count()),
        (1, 1, 0)
    );
}

#[test]
fn a_path_in_memory_protects_no_file_on_the_disk() {
    let heap = Heap::of_files(karuta_demo::files().unwrap());
    assert!(OpenOptions::new().open_in(&heap, "game.nsp").unwrap().protected_files().is_empty());
}
