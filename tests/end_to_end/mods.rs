//! Building mods in, and making them.

use crate::samples::{program, section};
use crate::sandbox::{Sandbox, tree_of};
use karuta_demo::programs::build_id;
use karuta_demo::{ctr, game_files, updated_files};

pub(crate) const SWITCH_ID: &str = "0100CA2D00000000";

pub(crate) const CTR_ID: &str = "000400000CA2D000";

/// An IPS of one record.
pub(crate) fn ips(offset: u32, bytes: &[u8]) -> Vec<u8> {
    [b"PATCH", &offset.to_be_bytes()[1..], &(bytes.len() as u16).to_be_bytes(), bytes, b"EOF"]
        .concat()
}

const REPACK: &str = "repack game.nsp -o new.nsp --force";

fn text_in_new(sandbox: &Sandbox, path: &str) -> String {
    String::from_utf8(sandbox.run(0, &format!("cat new.nsp {path}")).out).unwrap()
}

#[test]
fn a_download_is_built_in_whatever_lies_around_it() {
    let sandbox = Sandbox::with_demo();
    let top = "dl/Cool v2/SD/atmosphere";
    sandbox.write(&format!("{top}/contents/{SWITCH_ID}/romfs/text/en.txt"), b"new".to_vec());
    sandbox.write(&format!("{top}/contents/{SWITCH_ID}/cheats/1.txt"), Vec::new());
    sandbox.write(&format!("{top}/contents/0100000000010000/romfs/other"), Vec::new());
    sandbox
        .write(&format!("{top}/exefs_patches/a/{}.ips", build_id("game")), ips(0x1100, b"Jello"));
    sandbox
        .write(&format!("{top}/exefs_patches/a/{}.ips", build_id("update")), ips(0x1100, b"Cello"));
    sandbox
        .run(0, "repack game.xci --mod dl -o a.xci")
        .mentions("cheats")
        .mentions("other versions")
        .mentions("other titles");
    assert_eq!(sandbox.run(0, "cat a.xci exefs/main/rodata").out, b"Jello from the game.\n");
    let mut expected = tree_of(&game_files());
    expected.insert("text/en.txt".into(), b"new".into());
    assert_eq!(sandbox.extracted("a.xci romfs"), expected);

    // Over an update, its own patch applies, and the later mod wins.
    sandbox.write("later/romfs/text/en.txt", b"newer".to_vec());
    sandbox
        .run(0, "repack update.nsp --base game.xci --mod dl --mod later -o b.nsp")
        .mentions("remove any update");
    assert_eq!(sandbox.run(0, "cat b.nsp exefs/main/rodata").out, b"Cello from the update.\n");
    assert_eq!(sandbox.run(0, "cat b.nsp romfs/text/en.txt").out, b"newer");
}

#[test]
fn a_mod_that_does_not_fit_writes_nothing() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("other/0100000000010000/romfs/a", Vec::new());
    sandbox.run(2, "repack game.nsp --mod other -o out").mentions(&SWITCH_ID.to_lowercase());
    sandbox.write(&format!("old/exefs/{}.ips", build_id("update")), ips(0x1100, b"x"));
    sandbox.run(2, "repack game.nsp --mod old -o out").mentions(&build_id("game").to_string());
    sandbox
        .write(&format!("cut/exefs/{}.ips", build_id("game")), ips(0x1100, b"abc")[..11].to_vec());
    sandbox.run(1, "repack game.nsp --mod cut -o out").mentions(".ips");
    sandbox
        .write("bps/code.bps", karuta::patch::Bps::between(b"other", b"code").as_bytes().to_vec());
    sandbox.run(2, "repack game.3ds --mod bps -o out").mentions("CRC-32");
    sandbox.run(2, "repack game.3ds --mod mod -o out").mentions("other console");
    assert!(!sandbox.path("out").exists());
}

#[test]
#[cfg(unix)]
fn no_link_in_a_mod_leads_outside() {
    let sandbox = Sandbox::with_demo();
    std::os::unix::fs::symlink(sandbox.path("switch.keys"), sandbox.path("mod/romfs/stolen"))
        .unwrap();
    sandbox.run(2, "repack game.nsp --mod mod -o out").mentions("stolen");
}

#[test]
fn an_update_becomes_a_game_that_needs_neither_base_nor_ticket() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "merge game.nsp update.nsp -o both.nsp");
    sandbox.run(0, "convert update.nsp -o update.nsz --level 1");
    for input in ["update.nsp --base game.xci", "update.nsz --base game.nsp", "both.nsp"] {
        sandbox.run(0, &format!("repack {input} --to nsp -o new.nsp --force"));
        let verified = sandbox.run(0, "verify new.nsp --json").json();
        let title = &verified["titles"][0];
        assert_eq!(
            (&verified["verdict"], &title["kind"], &title["display_version"]),
            (&"intact".into(), &"Application".into(), &"1.1.0".into())
        );
        sandbox.run(0, "ls new.nsp").omits(".tik");
        assert_eq!(sandbox.extracted("new.nsp romfs"), tree_of(&updated_files()));
    }
    sandbox.run(2, "repack update.nsp --to nsp -o no.nsp").mentions("--base");
    sandbox.run(2, "repack game.cia --to nsp -o no.nsp");
}

#[test]
fn a_made_mod_holds_only_what_differs_and_builds_in_again() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "extract game.nsp romfs -o switch/romfs");
    sandbox.run(0, "extract game.nsp exefs -o stored");
    sandbox.write("switch/exefs/main.npdm", sandbox.read("stored/main.npdm"));
    sandbox.run(0, "convert stored/main --to uncompressed -o switch/exefs/main");
    sandbox.flip("switch/exefs/main", 0x1100);
    sandbox.write("switch/exefs/main.bak", sandbox.read("stored/main"));
    sandbox.write("switch/romfs/text/en.txt", b"new".to_vec());
    let (id, patch) = (SWITCH_ID, format!("{}.ips", build_id("game")));
    let layouts = [
        (
            "atmosphere",
            [
                format!("atmosphere/contents/{id}/romfs/text/en.txt"),
                format!("atmosphere/exefs_patches/mod/{patch}"),
            ],
        ),
        (
            "yuzu",
            [format!("load/{id}/mod/exefs/{patch}"), format!("load/{id}/mod/romfs/text/en.txt")],
        ),
        (
            "ryujinx",
            [
                format!("mods/contents/{id}/mod/exefs/{patch}"),
                format!("mods/contents/{id}/mod/romfs/text/en.txt"),
            ],
        ),
    ];
    for (loader, paths) in layouts {
        sandbox.run(0, &format!("make-mod game.nsp --from switch --for {loader} -o {loader}"));
        let made = sandbox.tree(loader);
        assert_eq!(Vec::from_iter(made.keys().cloned()), paths);
        assert!(made.values().any(|file| *file == ips(0x1100, b"I")));
        sandbox.run(0, &format!("repack game.xci --mod {loader} -o new.xci --force"));
        assert_eq!(sandbox.run(0, "cat new.xci exefs/main/rodata").out, b"Iello from the game.\n");
    }

    let code = [b"I", &ctr::plain_code()[1..]].concat();
    sandbox.write("3ds/exefs/code.bin", code.clone());
    sandbox.write("3ds/romfs/TEXT/En.txt", b"new".to_vec());
    for (loader, top) in [("luma", "luma/titles"), ("azahar", "load/mods")] {
        sandbox.run(0, &format!("make-mod game.cia --from 3ds --for {loader} -o {loader}"));
        let paths = ["code.bps", "romfs/text/en.txt"].map(|path| format!("{top}/{CTR_ID}/{path}"));
        assert_eq!(Vec::from_iter(sandbox.tree(loader).into_keys()), paths);
        sandbox.run(0, &format!("repack game.3ds --mod {loader} -o new.3ds --force"));
        assert_eq!(sandbox.run(0, "cat new.3ds exefs/.code").out, code);
    }
}

#[test]
fn what_a_loader_cannot_express_is_refused() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("copy/romfs/new.txt", Vec::new());
    sandbox
        .run(2, "make-mod game.nsp --from copy --remove romfs/data --for atmosphere -o out")
        .mentions("cannot remove");
    sandbox.run(2, "make-mod game.nsp --from copy --for luma -o out").mentions("other console");
    sandbox.write("grown/exefs/.code", ctr::plain_code().repeat(2));
    sandbox.run(2, "make-mod game.3ds --from grown --for luma -o out").mentions("outgrown");
    assert!(!sandbox.path("out").exists());

    sandbox.run(0, "make-mod game.nsp --from copy --remove romfs/data --for yuzu -o out");
    sandbox.run(0, "repack game.nsp --mod out -o new.nsp");
    assert_eq!(
        Vec::from_iter(sandbox.extracted("new.nsp romfs").into_keys()),
        ["new.txt", "readme.txt", "text/en.txt", "text/ja.txt"]
    );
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
    sandbox.run(0, "repack twins.nca --mod a --from c -o new.nca");
    assert_eq!(sandbox.run(0, "cat new.nca romfs/text/en.txt").out, b"first");
    assert_eq!(sandbox.run(0, "cat new.nca romfs/text/EN.txt").out, b"own");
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
