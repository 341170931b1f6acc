//! Whoever deletes all that `info -r` calls a duplicate must lose nothing.

use crate::sandbox::Sandbox;

/// The names of the files whose line has `remark`.
fn marked(sandbox: &Sandbox, words: &str, remark: &str) -> Vec<String> {
    let table = sandbox.run(0, &format!("info -r {words}")).all;
    let lines = table.lines().filter(|line| line.contains(remark));
    lines.map(|line| line.rsplit(['/', '\\']).next().unwrap().into()).collect()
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
