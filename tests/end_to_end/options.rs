//! Options that several commands share.

use crate::samples::game_with_update;
use crate::sandbox::Sandbox;
use karuta_demo::ctr;
use karuta_demo::switch::GAME;

#[test]
fn an_option_without_effect_is_noted_or_refused() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("both.nsp", game_with_update());
    for (words, note) in [
        ("ls game.nsp romfs --base game.xci", "--base has no effect"),
        ("ls game.nsp romfs --raw", "--raw has no effect"),
        ("ls game.nsp --show-keys", "--show-keys has no effect"),
        (&format!("verify both.nsp --title {GAME}"), "--title only says"),
        ("extract game.nsp romfs -o a --exclude nothing", "no file matches --exclude"),
        ("extract game.nsp -o b", "add `romfs`"),
        ("convert game.xci --to nsp --level 3 -o c.nsp", "--level"),
        ("convert game.xci --to nsp -o d.xci", "d.xci is no XCI"),
        ("pack romfs changes -o e --keys switch.keys", "reads no key file"),
    ] {
        sandbox.run(0, words).mentions(note);
    }
    sandbox.run(2, &format!("decrypt both.nsp --title {GAME} -o f")).mentions("no effect");
    sandbox.run(2, &format!("verify game.nsp --title {}", ctr::GAME)).mentions("holds no title");
    sandbox.run(2, "convert game.xci --to nsp -o new/").mentions("names a folder");
    assert!(!sandbox.path("new").exists());
}

#[test]
fn key_files_count_on_both_sides_of_the_command() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "-k switch.keys verify game.nsp game.3ds -k 3ds.keys");
    sandbox.run(0, "-k switch.keys game.nsp").mentions("Paper Garden");
}
