//! The table of `info -r` and `verify -r`, on whose word people delete files.

use crate::samples::bare;
use crate::sandbox::Sandbox;
use karuta::meta::TitleKind;
use karuta_demo::switch;

/// The names of the files whose line has `remark`.
fn marked(sandbox: &Sandbox, words: &str, remark: &str) -> Vec<String> {
    let table = sandbox.run(0, &format!("info -r {words}")).all;
    let lines = table.lines().filter(|line| line.contains(remark));
    lines.map(|line| line.rsplit(['/', '\\']).next().unwrap().into()).collect()
}

#[test]
fn the_table_puts_updates_under_their_game_and_marks_what_is_odd() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("shelf/a.nsp", sandbox.read("update.nsp"));
    sandbox.write("shelf/b.nsp", bare(TitleKind::AddOnContent, 0x0100_0000_0001_1001, 0));
    sandbox.write("shelf/c.nsp", bare(TitleKind::Patch, switch::UPDATE.get(), 2 << 16));
    sandbox.write("shelf/d.nsp", sandbox.read("game.nsp"));
    sandbox.write("shelf/e.xci", sandbox.read("game.xci"));
    let table = sandbox.run(0, "info -r shelf").all;
    let lines: Vec<_> = table.lines().skip(1).collect();
    let expected = [
        ("e.xci", ""),
        ("d.nsp", "duplicate"),
        ("c.nsp", ""),
        ("a.nsp", "superseded"),
        ("b.nsp", "game absent"),
    ];
    assert_eq!(lines.len(), expected.len(), "{table}");
    for (line, (file, remark)) in lines.iter().zip(expected) {
        assert!(line.ends_with(file) && line.contains(remark), "{table}");
        assert_eq!(line.starts_with("  "), ["c.nsp", "a.nsp"].contains(&file), "{table}");
    }
}

#[test]
fn of_two_copies_the_damaged_one_is_the_duplicate() {
    let sandbox = Sandbox::with_demo();
    for name in ["shelf/a.nsp", "shelf/b.nsp"] {
        sandbox.write(name, sandbox.read("game.nsp"));
    }
    sandbox.flip("shelf/a.nsp", 100_000);
    let table = sandbox.run(1, "verify -r shelf").all;
    let duplicate = table.lines().find(|line| line.contains("duplicate")).unwrap();
    assert!(duplicate.contains("damaged"), "{table}");
}

#[test]
fn a_game_alone_is_the_duplicate_of_a_package_with_its_update() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.nsp", "shelf/alone.nsp");
    sandbox.run(0, "merge game.nsp update.nsp -o shelf/both.nsp");
    assert_eq!(marked(&sandbox, "shelf", "duplicate"), ["alone.nsp"]);
}

#[test]
fn of_equal_copies_one_is_always_kept() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.nsp", "shelf/a.nsp");
    sandbox.copy("game.nsp", "shelf/b.nsp");
    sandbox.run(0, "convert game.nsp --level 1 -o shelf/c.nsz");
    assert_eq!(marked(&sandbox, "shelf", "duplicate").len(), 2);
}

#[test]
fn a_file_is_no_duplicate_of_itself() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.nsp", "shelf/sub/only.nsp");
    sandbox.run(0, "verify -r shelf ./shelf/sub shelf/sub/only.nsp").omits("duplicate");
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("sub/only.nsp", sandbox.path("shelf/link.nsp")).unwrap();
        assert_eq!(marked(&sandbox, "shelf", "duplicate"), [""; 0]);
        assert_eq!(marked(&sandbox, "shelf", "same file"), ["link.nsp"]);
    }
}

#[test]
fn a_modded_copy_and_its_original_are_variants() {
    let sandbox = Sandbox::with_demo();
    for game in ["game.nsp", "game.3ds"] {
        sandbox.copy(game, &format!("shelf/{game}"));
        sandbox.run(0, &format!("repack {game} romfs --from changes -o shelf/a-modded-{game}"));
    }
    assert_eq!(marked(&sandbox, "shelf", "duplicate"), [""; 0]);
    assert_eq!(marked(&sandbox, "shelf", "variant").len(), 2);
}

#[test]
fn a_sound_copy_is_no_duplicate_of_a_damaged_one() {
    let sandbox = Sandbox::with_demo();
    for (sound, damaged) in [("a.nsp", "b.nsp"), ("b.nsp", "a.nsp")] {
        sandbox.copy("game.nsp", &format!("shelf/{sound}"));
        sandbox.copy("game.nsp", &format!("shelf/{damaged}"));
        sandbox.flip(&format!("shelf/{damaged}"), 100_000);
        assert_eq!(marked(&sandbox, "shelf", "duplicate"), [damaged]);
    }
}

#[test]
fn a_spreadsheet_gets_utf8_and_no_formula() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.3ds", "=1+1,a.3ds");
    let table = String::from_utf8(sandbox.run(0, "info -r =1+1,a.3ds --csv").out).unwrap();
    assert!(table.starts_with("\u{FEFF}file,"), "{table}");
    assert!(table.contains("\n\"'=1+1,a.3ds\",") && table.contains("かるたの庭"), "{table}");
}
