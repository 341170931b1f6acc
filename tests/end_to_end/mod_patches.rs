//! Patches and mods as people publish them, and the reasons that a refusal gives.

use crate::mods::{CTR_ID, SWITCH_ID, ips};
use crate::sandbox::{Sandbox, tree_of};
use karuta::io::limits;
use karuta::patch::{Bps, Ips};
use karuta_demo::programs::build_id;
use karuta_demo::{ctr, game_files};

fn bps(old: &[u8], new: &[u8]) -> Vec<u8> {
    Bps::between(old, new).as_bytes().to_vec()
}

fn game_file(path: &str) -> Vec<u8> {
    game_files()[path].to_vec().unwrap()
}

/// A BPS for `old` that states a result of `size` bytes.
fn greedy_bps(old: &[u8], size: u64) -> Vec<u8> {
    let mut patch = b"BPS1".to_vec();
    for mut number in [old.len() as u64, size, 0] {
        while number >= 0x80 {
            patch.push(number as u8 & 0x7F);
            number = (number >> 7) - 1;
        }
        patch.push(number as u8 | 0x80);
    }
    patch.extend(crc32fast::hash(old).to_le_bytes());
    patch.extend([0; 4]);
    patch.extend(crc32fast::hash(&patch).to_le_bytes());
    patch
}

#[test]
fn a_pchtxt_may_name_several_modules_and_its_strings_end_in_a_nul() {
    let sandbox = Sandbox::with_demo();
    let (other, own) = (build_id("update"), build_id("game"));
    let text = format!(
        "@nsobid-{other}\n@flag offset_shift 0x100\n@enabled\n00001008 \"no\"\n\
         @flag nsobid {own}\n@enabled\n00001000 \"Hi\"\n"
    );
    sandbox.write("two/exefs/all.pchtxt", text.into_bytes());
    sandbox.run(0, "repack game.nsp --mod two -o new.nsp");
    assert_eq!(sandbox.run(0, "cat new.nsp exefs/main/rodata").out, b"Hi\0lo from the game.\n");
}

#[test]
fn a_mod_that_would_change_nothing_is_refused_with_what_it_holds() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("same/romfs/readme.txt", game_file("readme.txt"));
    sandbox.run(2, "repack game.nsp --mod same -o out").mentions("changes nothing");
    sandbox.write(&format!("cheats/{SWITCH_ID}/cheats/1.txt"), b"[Coins]".to_vec());
    sandbox.run(2, "repack game.nsp --mod cheats -o out").mentions("1.txt");
    sandbox.write("delta/romfs/readme.txt.xdelta", b"\xD6\xC3\xC4\0\0".to_vec());
    sandbox.run(1, "repack game.nsp --mod delta -o out").mentions("xdelta");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_lone_bps_is_applied_to_the_file_that_it_fits() {
    let sandbox = Sandbox::with_demo();
    let code = [b"I", &ctr::plain_code()[1..]].concat();
    sandbox.write("English.bps", bps(&ctr::plain_code(), &code));
    sandbox.write("Text.bps", bps(&game_file("text/ja.txt"), b"Welcome"));
    sandbox.run(0, "repack game.3ds --mod English.bps --mod Text.bps -o new.3ds");
    assert_eq!(sandbox.run(0, "cat new.3ds exefs/.code").out, code);
    let mut expected = tree_of(&game_files());
    expected.insert("text/ja.txt".into(), b"Welcome".into());
    assert_eq!(sandbox.extracted("new.3ds romfs"), expected);
}

#[test]
fn a_patch_in_the_wrong_place_is_refused_with_the_file_that_it_fits() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("dl/romfs_ext/text/en.txt.bps", bps(&game_file("text/ja.txt"), b"Welcome"));
    sandbox.run(2, "repack game.3ds --mod dl -o out").mentions("romfs/text/ja.txt");
}

#[test]
fn of_the_folders_for_several_versions_the_one_whose_patch_fits_counts() {
    let sandbox = Sandbox::with_demo();
    for (folder, version) in [("a 1.1", "update"), ("b 1.0", "game")] {
        sandbox.write(&format!("dl/{folder}/exefs/{}.ips", build_id(version)), ips(0x1100, b"J"));
        sandbox.write(&format!("dl/{folder}/romfs/text/en.txt"), version.as_bytes().to_vec());
    }
    sandbox.run(0, "repack game.nsp --mod dl -o new.nsp").mentions("other versions");
    assert_eq!(sandbox.run(0, "cat new.nsp romfs/text/en.txt").out, b"game");
}

#[test]
fn all_patches_of_a_run_share_one_limit() {
    let sandbox = Sandbox::with_demo();
    for path in ["text/en.txt", "text/ja.txt", "readme.txt"] {
        sandbox.write(&format!("dl/romfs_ext/{path}.bps"), greedy_bps(&game_file(path), 100 << 20));
    }
    sandbox.run(1, "repack game.3ds --mod dl -o out").mentions(limits::PATCH_BYTES.name());
}

#[test]
fn no_record_of_a_made_patch_starts_where_ryujinx_would_drop_it() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "extract game.nsp exefs -o stored");
    std::fs::create_dir_all(sandbox.path("copy/exefs")).unwrap();
    sandbox.run(0, "convert stored/main --to uncompressed -o copy/exefs/main");
    sandbox.flip("copy/exefs/main", -1);
    sandbox.run(0, "make-mod game.nsp --from copy --for ryujinx -o out");
    let patch = Ips::parse(sandbox.tree("out").values().next().unwrap()).unwrap();
    let size = sandbox.read("copy/exefs/main").len() as u64;
    assert_eq!(
        Vec::from_iter(patch.records().map(|it| (it.offset(), it.end()))),
        [(size - 0x101, size)]
    );
}

#[test]
fn a_made_mod_holds_no_backup_and_nothing_that_undoes_the_update() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "extract game.nsp romfs/text -o copy/romfs/text");
    sandbox.write("copy/romfs/text/ja.txt", b"new".to_vec());
    sandbox.write("copy/romfs/text/ja.txt.bak", game_file("text/ja.txt"));
    sandbox.run(0, "make-mod update.nsp --base game.nsp --from copy --for yuzu -o out");
    assert_eq!(
        Vec::from_iter(sandbox.tree("out").into_keys()),
        [format!("load/{SWITCH_ID}/mod/romfs/text/ja.txt")]
    );
}

#[test]
fn azahar_gets_only_the_stubs_that_it_heeds() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("copy/romfs/new.txt", Vec::new());
    let words = "make-mod game.3ds --from copy --for azahar -o out --remove";
    sandbox.run(2, &format!("{words} romfs/text/en.txt")).mentions("top of the RomFS");
    sandbox.run(0, &format!("{words} romfs/readme.txt"));
    assert!(sandbox.path(&format!("out/load/mods/{CTR_ID}/romfs_ext/readme.txt.stub")).exists());
}

#[test]
fn a_picture_is_not_stored_as_an_icon_and_homebrew_gets_a_way_out() {
    let sandbox = Sandbox::with_demo();
    std::fs::create_dir_all(sandbox.path("copy/exefs")).unwrap();
    sandbox.run(0, "icon game.3ds -o copy/exefs/icon.bin");
    sandbox.run(2, "repack game.3ds --from copy -o out").mentions("no SMDH");
    for homebrew in ["tools.nro", "tools.3dsx"] {
        let said = sandbox.run(2, &format!("repack {homebrew} romfs --from changes -o out"));
        said.mentions("hint:").mentions("karuta extract");
    }
}

#[test]
fn an_xdelta_is_applied_to_the_file_that_it_is_named_after_or_fits() {
    let sandbox = Sandbox::with_demo();
    let new = [game_file("data/levels.csv"), b"more".into()].concat();
    let patch = crate::patch::xdelta(&game_file("data/levels.csv"), &new);
    for path in
        ["a/romfs_ext/data/levels.csv.xdelta", "b/romfs/data/levels.csv.xdelta", "lone.xdelta"]
    {
        sandbox.write(path, patch.clone());
        let top = path.split('/').next().unwrap();
        sandbox.run(0, &format!("repack game.nsp --mod {top} -o out --force")).mentions("added 0");
        assert!(sandbox.run(0, "cat out romfs/data/levels.csv").out == new);
    }
    for path in ["c/romfs_ext/readme.txt.xdelta", "d/romfs/other.xdelta"] {
        sandbox.write(path, patch.clone());
        sandbox.run(2, &format!("repack game.nsp --mod {} -o new", &path[..1])).mentions("xdelta");
    }
}
