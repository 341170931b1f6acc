//! A 3DS's SD card and NAND backup.

use crate::sandbox::{Sandbox, files_of_a_save, tree_of};
use karuta_demo::{keys, storage};

const GAME: &str = "title/00040000/0ca2d000";
const OTHER_SAVE: &str = "title/00040000/0abcde00/data/00000001.sav";
const EXTDATA: &str = "extdata/00000000/000ca2d0";

fn consoles() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    sandbox.add_consoles();
    sandbox.write("3ds.keys", keys::ctr_text().into_bytes());
    (sandbox, format!("3ds/{}", storage::id1_path().unwrap()))
}

#[test]
fn a_card_opens_by_any_of_its_folders_and_paths_go_on_through_what_it_holds() {
    let (sandbox, id1) = consoles();
    let plain = tree_of(&storage::ctr_card_files().unwrap());
    for (index, folder) in std::path::Path::new(&id1).ancestors().take(4).enumerate() {
        sandbox.run_on(0, &format!("extract -o {index}"), folder.to_str().unwrap());
        assert_eq!(sandbox.tree(&index.to_string()), plain);
    }

    assert_eq!(sandbox.extracted(&format!("3ds {OTHER_SAVE}")), files_of_a_save());
    assert_eq!(
        Vec::from_iter(sandbox.extracted(&format!("3ds {EXTDATA}")).into_keys()),
        ["user/photo.bin"]
    );
    sandbox.run(0, &format!("cat 3ds {GAME}/content/romfs/text/en.txt")).mentions("Welcome");
    // A path that `ls -r` has shown leads to its file, in either letter case.
    let stored = sandbox.run(0, &format!("cat 3ds {GAME}/CONTENT/00000000.TMD")).out;
    assert_eq!(stored, plain[&format!("{GAME}/content/00000000.tmd")]);
}

#[test]
fn a_search_finds_the_titles_and_saves_of_a_card_also_without_its_key() {
    let (sandbox, id1) = consoles();
    let found = sandbox.run(0, "verify -r 3ds --json");
    assert_eq!(found.column("format"), ["extdata", "DISA", "CIA", "DISA"]);
    assert_eq!(found.column("verdict"), ["intact"; 4]);

    let locked = sandbox.run(3, "verify -r 3ds --json --keys 3ds.keys");
    assert_eq!(locked.mentions("movable.sed").column("verdict"), ["key_missing"; 4]);

    sandbox.run_on(0, "convert --to cci -o game.3ds", &format!("{id1}/{GAME}/content"));
    sandbox.run(0, "verify game.3ds");
}

#[test]
fn a_key_of_another_console_is_named_and_is_no_damage() {
    let (sandbox, id1) = consoles();
    sandbox.write("other.sed", storage::movable("other"));
    sandbox.write("other-otp.bin", storage::otp("other").unwrap());
    sandbox.write("bare.bin", storage::ctr_backup(false).unwrap());
    std::fs::rename(sandbox.path(&id1), sandbox.path("copy")).unwrap();
    let keys = "--keys 3ds.keys --keys .3ds/boot9.bin";

    sandbox.run(0, "verify copy");
    sandbox
        .run(3, &format!("verify copy {keys} --keys other.sed"))
        .mentions("other.sed")
        .omits("damaged");
    sandbox.run(3, &format!("saves bare.bin {keys}")).mentions("otp.bin is missing");
    sandbox
        .run(3, &format!("verify bare.bin {keys} --keys other-otp.bin"))
        .mentions("other-otp.bin")
        .omits("damaged");
    sandbox.run(3, "ls nand.bin ctrnand --keys 3ds.keys").mentions("boot9.bin is missing");
    sandbox.run(0, "verify nand.bin --keys 3ds.keys").mentions("partly checked");
}

#[test]
fn a_backup_opens_without_a_cid_and_serves_as_the_key_of_its_card() {
    let (sandbox, _) = consoles();
    sandbox.write("bare.bin", storage::ctr_backup(false).unwrap());
    sandbox.write("otp.bin", storage::otp("one").unwrap());
    let keys = "--keys 3ds.keys --keys .3ds/boot9.bin";

    for backup in ["nand.bin", "bare.bin --keys otp.bin"] {
        let said = sandbox.run(0, &format!("verify -v {backup} {keys}"));
        said.mentions("intact").mentions("CMAC").omits(storage::SERIAL_NUMBER);
        assert_eq!(
            sandbox.run(0, &format!("saves 3ds --json {keys} --keys {backup}")).column("id").len(),
            3
        );
    }
    sandbox.run(0, "info -v nand.bin").omits(storage::SERIAL_NUMBER);

    // With a CID the volume is found even where the partition's own table is noise.
    let mut backup = sandbox.read("nand.bin");
    backup[0x4000..0x4200].reverse();
    sandbox.write("nand.bin", backup);
    assert_eq!(sandbox.run(0, "saves nand.bin --json").column("id"), ["0000000000010017"]);
}

#[test]
fn a_failed_cmac_is_damage_only_if_another_holds() {
    let (sandbox, id1) = consoles();
    sandbox.flip(&format!("{id1}/{OTHER_SAVE}"), 0);
    sandbox.run(1, "verify 3ds").mentions("0abcde00").mentions("CMAC");
    sandbox.run_on(1, "verify", &format!("{id1}/{OTHER_SAVE}")).mentions("CMAC");
    assert_eq!(sandbox.extracted(&format!("3ds {OTHER_SAVE}")), files_of_a_save());

    let mut boot9 = sandbox.read(".3ds/boot9.bin");
    boot9[0xD9E0] ^= 1;
    sandbox.write(".3ds/boot9.bin", boot9);
    sandbox.run(3, "verify 3ds").mentions("slot0x30KeyX").omits("damaged");
}

#[test]
fn a_save_that_was_never_formatted_is_passed_over() {
    let (sandbox, id1) = consoles();
    sandbox.write(&format!("{id1}/{OTHER_SAVE}"), karuta_demo::noise("unformatted", 0x1000));
    for words in ["verify -v 3ds", "verify -r 3ds", "saves 3ds"] {
        sandbox.run(0, words).mentions("passed over");
    }
}

#[test]
fn nothing_on_a_card_is_written_renamed_or_removed() {
    let (sandbox, id1) = consoles();
    let (before, content) = (sandbox.tree(""), format!("{id1}/{GAME}/content"));
    for words in [
        "extract 3ds -o 3ds/out",
        "saves 3ds -o 3ds/out",
        &format!("cat 3ds {OTHER_SAVE} -o 3ds/out"),
        "convert -r 3ds --to cci",
        "verify -r 3ds --state 3ds/state",
        "decrypt 3ds -o elsewhere",
    ] {
        sandbox.run(2, words);
    }
    sandbox.run_on(2, "convert --to cci", &content).mentions("nothing is written there");
    sandbox.run_on(2, "convert --to cci --replace -o game.3ds", &content);
    sandbox.karuta("rename -r 3ds nand.bin").output().unwrap();
    assert_eq!(sandbox.tree(""), before);
}

#[test]
fn a_content_whose_start_is_ruined_is_damaged_and_lacks_no_key() {
    let (sandbox, id1) = consoles();
    let content = format!("{id1}/{GAME}/content");
    let name = sandbox.names(&content).into_iter().find(|name| name.ends_with(".app")).unwrap();
    let path = format!("{content}/{name}");
    let mut bytes = sandbox.read(&path);
    bytes[..0x200].fill(0);
    sandbox.write(&path, bytes);
    sandbox.run(1, "verify 3ds").mentions("does not start as an NCCH");
}

#[test]
fn only_the_titles_of_a_card_are_converted() {
    let (sandbox, _) = consoles();
    sandbox.run(0, "convert -r 3ds --to cci -o games");
    sandbox.run(2, "convert 3ds --title 000400000ca2d000 -o game.cci").mentions("content folder");
}
