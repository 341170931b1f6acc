//! `karuta diff`.

use crate::sandbox::{Sandbox, tree_of};
use karuta_demo::updated_files;
use serde_json::json;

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
fn diff_takes_a_folder_on_either_side() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "extract game.nsp romfs -o copy/romfs");
    sandbox.write("copy/romfs/text/en.txt", b"new".to_vec());
    sandbox.write("copy/romfs/.DS_Store", vec![1]);
    for (words, line) in [
        ("game.nsp copy", "romfs/text/en.txt (23 -> 3"),
        ("game.3ds copy romfs", "text/en.txt (23 -> 3"),
        ("copy/romfs game.xci romfs", "text/en.txt (3 -> 23"),
    ] {
        assert_eq!(
            sandbox.run(0, &format!("diff {words}")).all,
            format!("changed {line} bytes)\n")
        );
    }
    sandbox.run(2, "diff game.nsp copy -o copy --force").mentions("an input");
}
