//! `karuta extract`.

use crate::samples::{self, ALL};
use crate::sandbox::{Sandbox, tree_of};
use karuta::Source;
use karuta::romfs::{RomFsBuilder, Variant};
use karuta_demo::{Files, game_files, noise, switch};
use serde_json::json;

/// A RomFS in which the name `from` has become `to`, which its writer would refuse.
fn renamed(paths: &[&str], from: &str, to: &str) -> Vec<u8> {
    let files = paths
        .iter()
        .map(|path| (path.to_string(), Source::new(path.as_bytes().to_vec())))
        .collect();
    let mut image = karuta_demo::romfs(Variant::Switch, &files).unwrap().to_vec().unwrap();
    let at = image.windows(from.len()).rposition(|it| it == from.as_bytes()).unwrap();
    image[at..][..to.len()].copy_from_slice(to.as_bytes());
    image
}

#[test]
fn every_format_is_told_by_content_and_gives_its_files() {
    let sandbox = Sandbox::new();
    for sample in ALL.iter() {
        sandbox.write("image", &sample.image);
        assert_eq!(
            sandbox.extracted(&format!("image {}", sample.path)),
            tree_of(&samples::files()),
            "{}",
            sample.name
        );
        assert_eq!(
            sandbox.run(0, &format!("cat image {}/d/e/f.bin", sample.path)).out,
            samples::files()["d/e/f.bin"].to_vec().unwrap()
        );
        assert_eq!(sandbox.run(0, "verify image --json").json()["verdict"], "intact");
        assert_eq!(sandbox.run(0, "info image --json").json()["errors"], json!([]));
        sandbox.run(0, "info image -v");
        sandbox.run(2, &format!("cat image {}/absent", sample.path));
    }
}

#[test]
fn globs_choose_the_files() {
    let sandbox = Sandbox::with_demo();
    let names = |words| {
        sandbox.extracted(&format!("game.xci romfs {words}")).into_keys().collect::<Vec<_>>()
    };
    assert_eq!(names("--include *.txt --exclude ja.*"), ["readme.txt", "text/en.txt"]);
    assert!(!sandbox.path("extracted/data").exists());
    assert_eq!(names("--exclude data --exclude text/"), ["readme.txt"]);
    assert_eq!(
        sandbox.extracted("game.xci romfs/text/en.txt").into_keys().collect::<Vec<_>>(),
        ["en.txt"]
    );
}

#[test]
fn empty_folders_come_out_too() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a",
        RomFsBuilder::new(Variant::Switch).insert_folder("x/y").unwrap().build().unwrap(),
    );
    assert!(sandbox.extracted("a").is_empty() && sandbox.path("extracted/x/y").is_dir());
}

#[test]
fn nothing_is_replaced_without_force_and_an_input_never() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("out/text/ja.txt", b"mine".to_vec());
    sandbox.run(2, "extract game.xci romfs -o out").mentions("ja.txt").mentions("--force");
    assert_eq!(sandbox.tree("out"), [("text/ja.txt".into(), b"mine".to_vec())].into());
    sandbox.run(0, "extract game.xci romfs -o out --force");
    assert_eq!(sandbox.tree("out"), tree_of(&game_files()));

    let image = switch::package(&[("self".into(), Source::filled(9, 1))].into()).unwrap();
    sandbox.write("self", &image);
    sandbox.run(2, "extract self -o . --force").mentions("input");
    assert_eq!(sandbox.read("self"), image.to_vec().unwrap());
}

#[test]
fn a_damaged_file_is_named_and_left_out_and_the_others_come() {
    let sandbox = Sandbox::with_demo();
    sandbox.flip("game.3ds", 200_000);
    sandbox.run(1, "extract game.3ds romfs -o out").mentions("romfs/data/music.bin");
    let mut expected = tree_of(&game_files());
    expected.remove("data/music.bin");
    assert_eq!(sandbox.tree("out"), expected);
    assert_eq!(sandbox.extracted("game.3ds romfs --no-verify").len(), 6);
}

#[test]
fn a_raw_content_is_held_against_its_package() {
    let sandbox = Sandbox::with_demo();
    for (image, offset) in [("game.nsp", 200_000), ("game.cia", 100_000)] {
        let count = sandbox.extracted(image).len();
        sandbox.flip(image, offset);
        sandbox.run(1, &format!("extract {image} -o {image}.out")).mentions("SHA-256");
        assert_eq!(sandbox.tree(&format!("{image}.out")).len(), count - 1);
    }
}

#[test]
fn no_name_leads_out_of_the_folder_and_none_is_lost_in_silence() {
    let sandbox = Sandbox::new();
    let images = [
        renamed(&["good", "XXXescaped"], "XXXescaped", "../escaped"),
        renamed(&["good", "XX/escaped"], "XX", ".."),
        renamed(&["good", "goox"], "goox", "good"),
        renamed(&["good", "goox/inner"], "goox", "good"),
    ];
    for (number, image) in images.into_iter().enumerate() {
        sandbox.write("image", image);
        sandbox.run(1, &format!("extract image -o {number}/out --force")).mentions("name");
        assert_eq!(
            sandbox.tree(&number.to_string()),
            [("out/good".into(), b"good".to_vec())].into()
        );
    }
    sandbox.write("image", renamed(&["good", &"n".repeat(300)], "good", "good"));
    sandbox.run(5, "extract image -o long").mentions("nnn");
    assert_eq!(sandbox.tree("long").len(), 1);
}

#[test]
fn threads_share_a_large_file_and_leave_none_of_a_damaged_one() {
    let sandbox = Sandbox::new();
    let mut files: Files =
        (0..300).map(|n| (format!("d{}/{n}", n % 7), noise(&n.to_string(), n * 37))).collect();
    files.insert("large".into(), noise("large", 25 << 20));
    sandbox.write("a.nca", samples::program(&switch::romfs_section(&files).unwrap()));
    for jobs in [1, 5] {
        assert!(sandbox.extracted(&format!("a.nca romfs --jobs {jobs}")) == tree_of(&files));
    }
    sandbox.flip("a.nca", 12 << 20);
    sandbox
        .run(1, "extract a.nca romfs -o out --jobs 5")
        .mentions("large")
        .mentions("with 1 error");
    files.remove("large");
    assert!(sandbox.tree("out") == tree_of(&files));
}

#[test]
fn escaped_names_suit_every_system_and_are_undone() {
    let sandbox = Sandbox::without_keys();
    let names = ["a:b/nul.txt", "Twin", "twin", "plain é"];
    let files = names.map(|name| (name.into(), name.as_bytes().to_vec().into())).into();
    sandbox.write("a.romfs", karuta_demo::romfs(karuta::romfs::Variant::Switch, &files).unwrap());
    let escaped = sandbox.extracted("a.romfs --escape-names");
    assert_eq!(
        Vec::from_iter(escaped.keys()),
        ["%{54}win", "a%{3A}b/%{6E}ul.txt", "plain é", "twin"]
    );
    sandbox.run(0, "pack romfs extracted -o b.romfs");
    assert_eq!(sandbox.read("b.romfs"), sandbox.read("a.romfs"));
    sandbox.run(0, "repack a.romfs --from extracted -o c.romfs").mentions("nothing differs");
    sandbox.run(0, "cat a.romfs Twin -o one");
    assert_eq!(sandbox.read("one"), b"Twin");
}

#[test]
#[cfg(windows)]
fn wildcards_are_expanded_and_brackets_are_not() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("shelf/A[v0].NSP", sandbox.read("game.nsp"));
    sandbox.run(0, "verify *.nsp").mentions("game.nsp").mentions("update.nsp");
    sandbox.run(0, "verify sh*/*[v0].nsp").mentions(r"shelf\A[v0].NSP");
    sandbox.run(5, "verify *.none");
}

#[test]
fn a_hard_link_to_the_input_is_the_input() {
    let sandbox = Sandbox::with_demo();
    std::fs::hard_link(sandbox.path("game.nsp"), sandbox.path("link.nsp")).unwrap();
    sandbox.run(2, "decrypt game.nsp -o link.nsp --force").mentions("input");
}
