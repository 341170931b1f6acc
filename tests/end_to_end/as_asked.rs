//! Status 0 means that it did what was asked: no option and no new file is without effect unsaid.

use crate::samples::{self, solid};
use crate::sandbox::{Sandbox, tree_of};
use karuta::exefs::{ExeFsBuilder, code};
use karuta::io::Serial;
use karuta::ncch::{ExHeader, Ncch, Region};
use karuta::{Keys, OpenOptions, Source};
use karuta_demo::switch::{self, GAME, UPDATE};
use karuta_demo::{Files, ctr, game_files, keys, updated_files};

fn game_with_update() -> Vec<u8> {
    let (game, update) = switch::game_and_update().unwrap();
    switch::package(&game.into_iter().chain(update).collect()).unwrap().to_vec().unwrap()
}

/// An extended header with other bytes at `offset`.
fn exheader_with(offset: u64, bytes: &[u8]) -> ExHeader {
    let usual =
        ExHeader::new("garden", ctr::GAME, [0; 0x100], |_| [0; 0x100]).with_compressed_code(true);
    ExHeader::open(usual.to_source().overlaid(offset, bytes.to_vec())).unwrap()
}

/// One whose code is `pages` pages of text.
fn exheader_of_pages(pages: u32) -> ExHeader {
    exheader_with(0x14, &[pages.to_le_bytes(), (pages * 0x1000).to_le_bytes()].concat())
}

#[test]
fn a_game_over_its_update_is_refused_by_the_command_and_the_library() {
    let sandbox = Sandbox::with_demo();
    for words in [
        "extract game.nsp romfs -o out",
        "verify game.xci",
        "repack game.nsp romfs --from changes -o out",
    ] {
        sandbox.run(2, &format!("{words} --base update.nsp")).mentions("is its update");
    }
    let mut options = OpenOptions::new();
    let update = options.keys(&keys::all()).open(sandbox.path("update.nsp")).unwrap();
    let game = options.base(&update).open(sandbox.path("game.nsp")).unwrap();
    assert_eq!(game.read("romfs/text/en.txt").unwrap_err().kind(), karuta::ErrorKind::WrongBase);
}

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

#[test]
fn convert_keeps_the_one_title_with_its_ticket() {
    let (sandbox, (game, update)) = (Sandbox::new(), switch::game_and_update().unwrap());
    sandbox.write("both.nsp", game_with_update());
    for (id, files) in [(GAME, game), (UPDATE, update)] {
        sandbox.run(0, &format!("convert both.nsp --to nsp --title {id} -o one.nsp --force"));
        assert_eq!(sandbox.extracted("one.nsp"), tree_of(&files));
    }
}

#[test]
fn no_four_zeros_in_the_table_bring_the_old_game_back() {
    let sound = game_with_update();
    let table_size =
        karuta::pfs0::Pfs0::open(sound.clone()).unwrap().entries()[0].offset() as usize;
    let updated = updated_files()["text/en.txt"].to_vec().unwrap();
    for offset in 0..table_size - 4 {
        let mut bytes = sound.clone();
        bytes[offset..][..4].fill(0);
        for title in [None, Some(GAME)] {
            let mut options = OpenOptions::new();
            title.map(|id| options.title(id));
            let Ok(image) = options.keys(&keys::all()).open_source("both", bytes.clone()) else {
                continue;
            };
            match image.read("romfs/text/en.txt") {
                Ok(text) => assert_eq!(text, updated, "at {offset:#x}"),
                // A table that has lost its count is sound, and empty.
                Err(_) if image.read_dir("").is_ok_and(|entries| entries.is_empty()) => {}
                Err(_) => assert!(image.verify(&Serial).gravest().is_some(), "at {offset:#x}"),
            }
        }
    }
}

#[test]
fn litter_is_passed_over_unless_it_is_wanted() {
    let sandbox = Sandbox::with_demo();
    for name in [".DS_Store", "text/._en.txt", "__MACOSX/a", "text/Thumbs.db", "Desktop.ini"] {
        sandbox.write(&format!("changes/{name}"), b"old".to_vec());
    }
    sandbox
        .run(0, "repack game.nsp romfs --from changes -o a.nsp")
        .mentions("and 4 more")
        .mentions("added 0");
    sandbox
        .run(0, "repack game.nsp romfs --from changes -o b.nsp --keep-litter")
        .mentions("added 5");
    sandbox.write("changes/.DS_Store", b"new".to_vec());
    sandbox.run(0, "repack b.nsp romfs --from changes -o c.nsp").mentions("Replaced 1 file");
    sandbox.run(0, "pack romfs changes -o d").mentions("file manager");
    assert_eq!(Vec::from_iter(sandbox.extracted("d").keys()), ["text/en.txt"]);
}

#[test]
fn a_name_in_another_spelling_replaces_the_file_that_was_meant() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.nca",
        samples::program(&samples::section(
            &[("Text/\u{304C}.txt".into(), Source::filled(3, 1))].into(),
        )),
    );
    sandbox.write("mod/text/\u{304B}\u{3099}.TXT", vec![2]);
    sandbox.run(0, "repack a.nca romfs --from mod -o b.nca").mentions("is taken for");
    assert_eq!(sandbox.extracted("b.nca romfs"), [("Text/\u{304C}.txt".into(), vec![2])].into());
}

#[test]
fn a_folder_at_the_wrong_depth_gets_the_right_one_named() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("high/My Mod/romfs/text/en.txt", vec![1]);
    sandbox.write("low/en.txt", vec![1]);
    let meant = std::path::Path::new("high").join("My Mod").join("romfs");
    sandbox.run(0, "repack game.nsp romfs --from high -o a").mentions(meant.to_str().unwrap());
    sandbox.run(0, "repack game.nsp romfs --from low -o b").mentions("under romfs/text");
    sandbox.run(2, "repack game.3ds --from changes -o c").mentions("under romfs");
}

#[test]
fn code_arrives_under_any_usual_name_and_in_either_form() {
    let (sandbox, plain) = (Sandbox::with_demo(), b"new code; ".repeat(500));
    sandbox.write("a/code.bin", plain.clone());
    sandbox.write("b/.code", code::compress(&plain).unwrap());
    for words in ["game.3ds exefs --from a", "game.cia --from a", "game.3ds exefs --from b"] {
        sandbox.run(0, &format!("repack {words} -o out --force"));
        let exefs = sandbox.extracted("out exefs");
        assert_eq!((exefs.len(), &exefs[".code"]), (2, &plain), "{words}");
    }
    sandbox.run(0, "pack exefs a -o packed");
    assert_eq!(sandbox.extracted("packed")[".code"], plain);

    sandbox.write("a/exheader.bin", exheader_of_pages(1).to_source());
    sandbox.run(0, "repack game.3ds --from a -o tight").mentions("room for 4096");
}

#[test]
fn the_tmd_follows_a_new_save_size() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("a/exheader.bin", exheader_with(0x1C0, &0x8_0000u32.to_le_bytes()).to_source());
    sandbox.run(0, "repack game.cia content0 --from a -o out");
    assert_eq!(sandbox.run(0, "cat out tmd.bin").out[0x140 + 0x5A..][..4], [0, 0, 8, 0]);
}

#[test]
fn plain_code_that_is_flagged_as_compressed_comes_out_whole() {
    let plain = [vec![7; 0x1800], vec![0; 0x800]].concat();
    let exefs = ExeFsBuilder::new().insert(".code", plain.clone()).build().unwrap();
    let mut program = ctr::program(ctr::GAME, &game_files()).unwrap();
    let cxi =
        program.exheader(&exheader_of_pages(2)).exefs(exefs).build(&keys::all(), &Serial).unwrap();
    assert_eq!(samples::open(cxi).unwrap().read("exefs/.code").unwrap(), plain);
}

#[test]
fn padding_after_the_code_decrypts_to_zeros_under_either_key() {
    let retail =
        solid(ctr::program(ctr::GAME, &game_files()).unwrap().build(&keys::all(), &Serial));
    let ncch = Ncch::open(&retail, &keys::all()).unwrap();
    let (region, code) =
        (ncch.header().range(Region::ExeFs).unwrap(), ncch.exefs().unwrap().entries()[0].clone());
    let position = code.offset() + code.data().size();
    let size = position.next_multiple_of(0x200) - position;
    let under = |key: karuta::crypto::Key| {
        let counter = u128::from(ctr::GAME.get()) << 64 | 2 << 56;
        karuta::crypto::AesCtr::new(&key)
            .applying(&Source::filled(size, 0), counter, position)
            .to_vec()
            .unwrap()
    };
    assert!(
        size > 0
            && retail
                .holds_at(region.start + position, &under(ncch.first_key().unwrap().unwrap()))
                .unwrap()
    );

    let by_makerom =
        retail.overlaid(region.start + position, under(ncch.second_key().unwrap().unwrap()));
    for image in [&retail, &by_makerom] {
        let plain = Ncch::open(image, &keys::all()).unwrap().decrypted().unwrap();
        assert!(plain.holds_at(region.start + position, &vec![0; size as usize]).unwrap());
        let again =
            Ncch::open(plain, &keys::all()).unwrap().encrypted(ncch.header().encryption()).unwrap();
        assert!(again.to_vec().unwrap() == retail.to_vec().unwrap());
    }
}

#[test]
fn an_audit_passes_no_folder_that_lacks_something() {
    let (sandbox, (game, _)) = (Sandbox::with_demo(), switch::game_and_update().unwrap());
    let unpack = |folder: &str, files: &Files| {
        files.iter().for_each(|(name, data)| sandbox.write(&format!("{folder}/{name}"), data))
    };
    let mut contents = game.keys().filter(|name| !name.contains("cnmt"));
    let (one, other) = (contents.next().unwrap(), contents.next().unwrap());
    unpack("whole", &game);
    sandbox.write(&format!("whole/._{one}"), vec![0; 4096]);
    sandbox.run(0, "verify -r whole").mentions("file manager");

    unpack("lacking", &game.clone().into_iter().filter(|(name, _)| name != one).collect());
    sandbox.run(1, "verify -r lacking").mentions(one).mentions("missing");
    sandbox.write(&format!("lacking/{one}"), &game[other]);
    sandbox.run(1, "verify -r lacking").mentions("the ID in its name");

    sandbox.write("headless/big.ns1", karuta_demo::noise("part", 5000));
    sandbox.run(1, "verify -r headless").mentions("big.ns0");
    sandbox.write("zipped/a.zip", [&b"PK\x03\x04"[..], &[0; 22], &[5, 0, 0, 0], b"a.nsp"].concat());
    sandbox.run(4, "verify -r zipped").mentions("ZIP archive");
    sandbox.run(2, "verify -r changes").mentions("nothing was checked");
}

#[test]
fn info_has_the_values_that_the_console_goes_by() {
    let sandbox = Sandbox::with_demo();
    let manual = solid(ctr::manual(ctr::GAME));
    for (number, name) in
        [(1, "system_update"), (2, "manual"), (3, "child"), (4, "trial"), (5, "new_3ds_update")]
    {
        sandbox.write("a.cfa", manual.overlaid(0x18D, vec![number << 2]));
        let kinds =
            sandbox.run(0, "info a.cfa --json").json()["details"]["ncch"]["content_type"].take();
        let set = kinds.as_object().unwrap().iter().filter(|(_, value)| **value == true);
        assert_eq!(Vec::from_iter(set.map(|(name, _)| name)), [name]);
    }

    let services = exheader_with(0x250, b"fs:USER\0\0\0\0\0\0\0\0\0leftover");
    assert_eq!(Vec::from_iter(services.access_control().services()), ["fs:USER"]);

    let private_header = [vec![0xAB; 0x10], vec![0xFF; 0x2DF0]].concat();
    let card = Source::from(sandbox.read("game.3ds")).overlaid(0x1200, private_header);
    assert!(karuta::ncsd::Ncsd::open(&card, &Keys::new()).unwrap().has_private_header().unwrap());
    sandbox.write("a.3ds", card);
    sandbox.run(0, "info a.3ds --json").omits("abababab");

    let (_, program) = sandbox
        .extracted("update.nsp")
        .into_iter()
        .find(|(_, bytes)| {
            samples::open(bytes.clone()).is_ok_and(|nca| {
                nca.get("exefs").is_ok() && nca.titles().unwrap()[0].base_id() == Some(GAME)
            })
        })
        .unwrap();
    assert_eq!(samples::open(program).unwrap().titles().unwrap()[0].id(), UPDATE);
}
