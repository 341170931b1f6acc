//! `karuta saves`.

use crate::sandbox::{Sandbox, files_of_a_save};
use karuta_demo::{Files, storage};
use serde_json::json;

const ZEROS: &str = "00000000000000000000000000000000";
const GAME: &str = "0100ca2d00000000";
/// Those of "a made-up player" and "a second player!".
const USERS: [&str; 2] = ["61206d6164652d757020706c61796572", "61207365636f6e6420706c6179657221"];

fn consoles() -> Sandbox {
    let sandbox = Sandbox::with_demo();
    sandbox.add_consoles();
    sandbox
}

#[test]
fn the_list_says_whose_each_save_is() {
    let sandbox = consoles();
    let of_switch = sandbox.run(0, "saves rawnand.bin --json");
    assert_eq!(of_switch.column("kind"), ["system", "save", "save", "device"]);
    assert_eq!(json!(of_switch.column("user")), json!([null, USERS[0], USERS[1], null]));
    assert_eq!(of_switch.column("name")[1], "Paper Garden");
    sandbox.run(0, "saves rawnand.bin").mentions("2026-01-01");

    let of_3ds = sandbox.run(0, "saves 3ds --json");
    assert_eq!(of_3ds.column("id"), ["00000000000ca2d0", "000400000abcde00", "000400000ca2d000"]);
    assert_eq!(json!(of_3ds.column("name")), json!(["かるたの庭", null, "かるたの庭"]));

    assert_eq!(sandbox.run(0, "saves switch --json").column("kind"), ["cache"]);
    sandbox.run(2, "saves game.nsp").mentions("holds no saves");
    sandbox.run(2, "saves mod").mentions("no save lies");
    sandbox.run(2, "saves rawnand.bin --title 0100000000000001");
}

#[test]
fn azahar_gets_its_folders_and_its_metadata() {
    let sandbox = consoles();
    sandbox.run(0, "saves 3ds --for azahar -o user");
    sandbox.run(0, "saves nand.bin --for azahar -o user");

    let card = format!("user/sdmc/Nintendo 3DS/{ZEROS}/{ZEROS}");
    let save = format!("{card}/title/00040000/0ca2d000/data/00000001");
    assert_eq!(sandbox.tree(&save), files_of_a_save());
    assert_eq!(
        sandbox.read(&format!("{save}.metadata")),
        b"\0\0\x04\0\x01\0\0\0\x02\0\0\0\x01\0\0\0"
    );
    assert_eq!(sandbox.names(&format!("{card}/extdata/00000000/000CA2D0")), ["metadata", "user"]);
    assert_eq!(
        sandbox.tree(&format!("user/nand/data/{ZEROS}/sysdata/00010017/00000000")),
        files_of_a_save()
    );
    sandbox.run(2, "saves 3ds --for yuzu -o nand");
}

#[test]
fn a_loose_3ds_save_goes_to_the_title_that_is_given() {
    let sandbox = consoles();
    sandbox.run(2, "saves saves/3ds.sav -o out").mentions("--title");
    sandbox.run(0, "saves saves/3ds.sav --title 0004000000001100 -o out");
    assert_eq!(sandbox.tree("out/save/0004000000001100"), files_of_a_save());
}

#[test]
fn yuzu_gets_one_users_saves_under_the_profile_that_is_named() {
    let sandbox = consoles();
    let words = "--for yuzu --user 00010203-0405-0607-0809-0a0b0c0d0e0f -o nand";
    sandbox.run(2, &format!("saves rawnand.bin {words}")).mentions(USERS[0]).mentions(USERS[1]);
    assert!(!sandbox.path("nand").exists());

    sandbox.run(0, &format!("saves rawnand.bin USER\\save\\000000000000000A {words}"));
    let folder =
        "nand/user/save/0000000000000000/0F0E0D0C0B0A09080706050403020100/0100CA2D00000000";
    assert_eq!(sandbox.tree(folder), files_of_a_save());
}

#[test]
fn a_save_that_is_there_is_neither_replaced_nor_added_to_unasked() {
    let sandbox = consoles();
    let newer = format!("out/save/{GAME}/{}/newer.bin", USERS[1]);
    sandbox.write(&newer, vec![1]);
    sandbox.run(2, "saves rawnand.bin -o out").mentions("--force");
    assert_eq!(sandbox.tree("out").len(), 1);

    sandbox.run(0, "saves rawnand.bin -o out --force").mentions("newer.bin");
    assert_eq!(sandbox.read(&newer), [1]);
}

#[test]
fn damage_costs_only_the_file_or_the_save_that_it_lies_in() {
    let sandbox = consoles();
    let sound = storage::switch_user(&Files::new()).unwrap();
    let mut user = karuta::io::FileTree::new();
    for (path, save) in sound.all_files() {
        let text = save.to_vec().unwrap().windows(5).position(|it| it == b"Three").unwrap() as u64;
        match path.chars().last() {
            Some('9') => user.insert(&path, save.overlaid(text, b"Seven".to_vec())),
            Some('a') => user.insert(&path, save.overlaid(0, vec![0; 0x8000])),
            _ => user.insert(&path, save),
        };
    }
    sandbox.write_backup("rawnand.bin", &user);

    let said = sandbox.run(1, "saves rawnand.bin -o out");
    said.mentions("0000000000000009/progress.txt")
        .mentions("000000000000000a")
        .mentions("--no-verify");
    assert_eq!(sandbox.names(&format!("out/save/{GAME}")), [USERS[0]]);
    assert_eq!(sandbox.names(&format!("out/save/{GAME}/{}", USERS[0])), ["slot1"]);
    assert_eq!(sandbox.tree(&format!("out/device/{GAME}/{ZEROS}")), files_of_a_save());

    sandbox.run(0, "saves rawnand.bin USER/save/0000000000000009 -o stored --no-verify");
    assert_eq!(
        sandbox.read(&format!("stored/save/{GAME}/{}/progress.txt", USERS[0])),
        b"Seven cards found.\n"
    );
}

#[test]
fn a_save_with_a_torn_first_header_comes_out_of_a_backup() {
    let (sandbox, mut user) = (consoles(), karuta::io::FileTree::new());
    for (path, save) in storage::switch_user(&Files::new()).unwrap().all_files() {
        user.insert(&path, save.overlaid(0, vec![0; 0x200]));
    }
    sandbox.write_backup("rawnand.bin", &user);
    sandbox.run(0, "saves rawnand.bin -o out").mentions("torn");
    assert_eq!(sandbox.tree(&format!("out/device/{GAME}/{ZEROS}")), files_of_a_save());
}

#[test]
fn what_is_passed_over_in_a_folder_is_told() {
    let sandbox = consoles();
    sandbox.write("loose/000000000000001a", vec![0; 0x8000]);
    sandbox.run(0, "saves loose").mentions("000000000000001a: passed over");
    sandbox.write("sd/emuMMC/SD00/eMMC/00", sandbox.read("rawnand.bin"));
    sandbox.run(2, "saves sd").mentions("emuMMC/SD00/eMMC");
    sandbox.run(2, "saves sd/emuMMC/SD00/eMMC -o sd/emuMMC/SD00/eMMC/out");
    sandbox.run(2, "cat sd/emuMMC/SD00/eMMC PRODINFO -o sd/emuMMC/SD00/eMMC/01");
    assert_eq!(sandbox.names("sd/emuMMC/SD00/eMMC"), ["00"]);
}

#[test]
fn azahar_gets_no_save_under_an_id_that_no_3ds_game_has() {
    let sandbox = Sandbox::with_demo();
    sandbox
        .run(2, &format!("saves saves/3ds.sav --title {GAME} --for azahar -o out"))
        .mentions("0004");
}

#[test]
fn an_archive_is_as_good_as_a_folder_of_containers() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("saves/0000000000000001", "0000000000000001");
    sandbox.copy("saves/0000000000000001", "0000000000000002");
    crate::archives::zip(&sandbox, "saves.zip", &["0000000000000001", "0000000000000002"]);
    assert_eq!(sandbox.run(0, "saves saves.zip --json").column("id"), [GAME, GAME]);
}
