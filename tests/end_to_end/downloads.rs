//! Mods with the slips and the extras that their authors leave in them.

use crate::mods::{SWITCH_ID, ips};
use crate::samples::{program, section};
use crate::sandbox::Sandbox;
use karuta_demo::programs::build_id;

const REPACK: &str = "repack game.nsp -o new.nsp --force";

fn text_in_new(sandbox: &Sandbox, path: &str) -> String {
    String::from_utf8(sandbox.run(0, &format!("cat new.nsp {path}")).out).unwrap()
}

#[test]
fn only_the_folders_of_this_title_count() {
    let sandbox = Sandbox::with_demo();
    sandbox.write(&format!("a/contents/{SWITCH_ID}/romfs/text/en.txt"), b"new".to_vec());
    sandbox.write("a/contents/420000000007E51A/exefs/main", b"a system module".to_vec());
    sandbox.run(0, &format!("{REPACK} --mod a")).mentions("other titles");
    assert_eq!(text_in_new(&sandbox, "exefs/main/rodata"), "Hello from the game.\n");

    sandbox.write("b/Game [0100AAAA00000000]/romfs/text/en.txt", b"other".to_vec());
    sandbox.run(0, &format!("{REPACK} --mod b")).mentions("names another title");
    sandbox.write(&format!("b/Game [{SWITCH_ID}]/romfs/text/en.txt"), b"own".to_vec());
    sandbox.run(0, &format!("{REPACK} --mod b"));
    assert_eq!(text_in_new(&sandbox, "romfs/text/en.txt"), "own");

    sandbox.write("c/contents/0100CA2D00000800/romfs/a", Vec::new());
    sandbox.run(2, &format!("{REPACK} --mod c")).mentions("is its update");
}

#[test]
fn a_later_mod_wins_in_any_letter_case() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("a/romfs/text/en.txt", b"first".to_vec());
    sandbox.write("b/romfs/Text/EN.txt", b"second".to_vec());
    for later in ["--mod b", "--from b"] {
        sandbox.run(0, &format!("{REPACK} --mod a {later}")).omits("beside");
        assert_eq!(text_in_new(&sandbox, "romfs/text/en.txt"), "second");
    }

    // A game that has both spellings keeps them apart.
    let twins = [("text/en.txt", "small"), ("text/EN.txt", "capital")];
    let twins = twins.map(|(path, text)| (path.into(), text.as_bytes().to_vec().into())).into();
    sandbox.write("twins.nca", program(&section(&twins)));
    sandbox.write("c/romfs/text/EN.txt", b"own".to_vec());
    sandbox.run(0, "repack twins.nca --mod a --from c -o new.nsp --force");
    assert_eq!(text_in_new(&sandbox, "romfs/text/en.txt"), "first");
    assert_eq!(text_in_new(&sandbox, "romfs/text/EN.txt"), "own");
}

#[test]
fn a_module_from_a_hex_editor_keeps_all_its_edits_and_gets_new_hashes() {
    const BETWEEN_SEGMENTS: usize = 0xA00;
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "cat game.nsp exefs/main -o main");
    sandbox.run(0, "convert main --to uncompressed -o flat");
    let mut module = sandbox.read("flat");
    module[0x1100] = b'J';
    module[BETWEEN_SEGMENTS..][..4].copy_from_slice(b"ABCD");
    sandbox.write("copy/exefs/main", module.clone());
    sandbox.run(0, "make-mod game.nsp --from copy --for yuzu -o made");
    for source in ["--from copy", "--mod copy", "--mod made"] {
        sandbox.run(0, &format!("{REPACK} {source}"));
        assert_eq!(text_in_new(&sandbox, "exefs/main/rodata"), "Jello from the game.\n");
        assert!(sandbox.run(0, "cat new.nsp exefs/main/text").out.ends_with(b"ABCD"));
    }

    module.insert(0x1105, b'!');
    sandbox.write("copy/exefs/main", module);
    for command in
        [&format!("{REPACK} --from copy"), "make-mod game.nsp --from copy --for yuzu -o no"]
    {
        sandbox.run(2, command).mentions("neither insert nor delete");
    }
}

#[test]
fn what_will_have_no_effect_gets_a_note() {
    let sandbox = Sandbox::with_demo();
    let id = build_id("game");
    let text = format!("@nsobid-{id}\n@enabled\n00001100 41 42\n00000010 00\n\n00001108 5858\n");
    sandbox.write("a/exefs/a.pchtxt", text.into_bytes());
    sandbox.write("a/exefs/preview.png", Vec::new());
    sandbox.write("a/romfs/text/en.txt.ips", ips(0, b"x"));
    sandbox
        .run(0, &format!("{REPACK} --mod a"))
        .mentions("a.pchtxt line 3, exefs/a.pchtxt line 6")
        .mentions("module's header")
        .mentions("no loader reads: exefs/preview.png")
        .mentions("patches belong in romfs_ext");
    sandbox.run(0, &format!("{REPACK} --from mod")).mentions("stored as a file");

    sandbox.write("b/exefs/main", b"junk".to_vec());
    sandbox.run(0, &format!("{REPACK} --mod b")).mentions("is no NSO");
    const PAGES_OF_TEXT: usize = 0x14;
    let mut exheader = sandbox.run(0, "cat game.3ds partition0/exheader.bin").out;
    exheader[PAGES_OF_TEXT] = 3;
    sandbox.write("c/exheader.bin", exheader);
    sandbox.write("c/code.bin", b"tiny".to_vec());
    sandbox.run(0, "repack game.3ds --mod c -o new.3ds").mentions("do not fill");
    for option in ["30", "60"] {
        sandbox.write(&format!("d/{option}/exefs/{id}.ips"), ips(0x1100, option.as_bytes()));
    }
    sandbox.run(0, &format!("{REPACK} --mod d")).mentions("name just one: 30/exefs, 60/exefs");
}

#[test]
fn a_folder_that_is_no_mod_is_told_what_it_holds() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("a/translation.ips", ips(0, b"x"));
    sandbox
        .run(2, "repack game.3ds --mod a -o new.3ds")
        .mentions("translation.ips")
        .mentions("code.ips");
    sandbox
        .run(2, "make-mod game.nsp --from mod --for yuzu --name cheats -o no")
        .mentions("cannot be named");
}
