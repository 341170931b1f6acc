//! `diff`, `icon`, and whole collections.

use crate::sandbox::{Sandbox, tree_of};
use karuta_demo::updated_files;
use serde_json::{Value, json};

#[test]
fn diff_tells_what_an_update_does() {
    let sandbox = Sandbox::with_demo();
    let expected = json!([
        { "change": "removed", "path": "data/unused.bin", "old_size": 3000, "new_size": null },
        { "change": "changed", "path": "text/en.txt", "old_size": 23, "new_size": 28 },
        { "change": "added", "path": "text/fr.txt", "old_size": null, "new_size": 21 },
    ]);
    assert_eq!(
        sandbox.run(0, "diff game.nsp update.nsp romfs --base game.nsp --json -o out").json(),
        expected
    );
    let mut changed = tree_of(&updated_files());
    changed.retain(|path, _| ["text/en.txt", "text/fr.txt"].contains(&path.as_str()));
    assert_eq!(sandbox.tree("out"), changed);
    sandbox
        .run(0, "diff update.nsp game.xci romfs --base game.xci")
        .mentions("removed text/fr.txt");
    assert_eq!(sandbox.run(0, "diff game.nsp update.nsp romfs --json").json(), expected);
    sandbox.run(2, "diff game.3ds update.nsp romfs");
}

#[test]
fn diff_compares_bytes_and_across_consoles() {
    let sandbox = Sandbox::with_demo();
    assert!(sandbox.run(0, "diff game.xci game.cia romfs").all.is_empty());
    sandbox.write("one/text/en.txt", b"Welcome to the garden!\n".to_vec());
    sandbox.run(0, "repack game.3ds romfs --from one -o new.3ds");
    assert_eq!(
        sandbox.run(0, "diff game.3ds new.3ds romfs").all,
        "changed text/en.txt (23 -> 23 bytes)\n"
    );
    sandbox.flip("new.3ds", 200_000);
    sandbox.run(1, "diff game.3ds new.3ds romfs").mentions("new.3ds:romfs/data/music.bin");
}

#[test]
fn the_icon_is_a_picture() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "icon game.xci -o icon.jpg");
    assert!(
        sandbox.read("icon.jpg").starts_with(b"\xFF\xD8\xFF")
            && sandbox.read("icon.jpg").ends_with(b"\xFF\xD9")
    );
    for image in ["game.3ds", "game.cia"] {
        sandbox.run(0, &format!("icon {image} -o icon.png --force"));
        let (mut reader, mut pixels) = (
            png::Decoder::new(std::io::Cursor::new(sandbox.read("icon.png"))).read_info().unwrap(),
            [0; 48 * 48 * 3],
        );
        reader.next_frame(&mut pixels).unwrap();
        assert_eq!(pixels[3 * (16 * 48 + 20)..][..3], [222, 48, 41], "the sun is red");
    }
}

#[test]
fn a_collection_goes_on_after_a_bad_image_and_pairs_updates_with_their_bases() {
    let sandbox = Sandbox::with_demo();
    let card = sandbox.read("game.xci");
    let files = [
        ("a/bad.cia", sandbox.read("game.cia")[..99_999].to_vec()),
        ("a/empty.nsp", Vec::new()),
        ("a/notes.nsp", b"not a game".to_vec()),
        ("a/noise.zip", karuta_demo::noise("zip", 0x2000).to_vec().unwrap()),
        ("b/update.nsp", sandbox.read("update.nsp")),
        ("c/game.xc0", card[..100_000].to_vec()),
        ("c/game.xc1", card[100_000..].to_vec()),
        ("d.3ds/00", sandbox.read("game.3ds")),
    ];
    files.into_iter().for_each(|(name, bytes)| sandbox.write(&format!("games/{name}"), bytes));
    let verdicts = |command: &str| {
        let lines =
            String::from_utf8(sandbox.run(1, &format!("{command} -r games --json")).out).unwrap();
        let line = |json: Value| {
            format!("{} {}", json["file"].as_str().unwrap(), json["verdict"].as_str().unwrap())
        };
        lines.lines().map(|it| line(serde_json::from_str(it).unwrap())).collect::<Vec<_>>()
    };
    let expected = [
        "games/a/bad.cia damaged",
        "games/a/empty.nsp unknown_format",
        "games/b/update.nsp intact",
        "games/c/game.xc0 intact",
        "games/d.3ds intact",
    ]
    .map(|line| line.replace('/', std::path::MAIN_SEPARATOR_STR));
    assert_eq!(verdicts("verify"), expected);
    assert_eq!(verdicts("info"), expected.map(|it| it.replace("intact", "readable")));
    sandbox
        .run(1, "verify -r games")
        .mentions("Paper Garden  0100ca2d00000800  1.1.0    NSP update");
    sandbox.run(0, "verify -r games/b").mentions("partly checked");
}
