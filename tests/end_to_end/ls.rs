//! `karuta ls`.

use crate::sandbox::{Sandbox, tree_of};
use karuta_demo::game_files;

#[test]
fn paths_are_taken_as_people_type_them() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, r"cat game.nsp romfs\text\en.txt").mentions("Welcome");
    sandbox.run(0, r"repack game.3ds romfs\text --remove en.txt -o a.3ds").mentions("removed 1");
    sandbox.run(2, "cat game.nsp romfs/data/levles.csv").mentions("romfs/data/levels.csv");
    sandbox.run(2, "cat game.3ds exefs/code.bin").mentions("exefs/.code");
    sandbox.run(0, "extract game.xci romfs");
    assert_eq!(sandbox.tree("game"), tree_of(&game_files()));
}
