//! A Switch's SD card and NAND backup.

use crate::sandbox::{Sandbox, files_of_a_save};
use karuta::io::{Assembler, FileTree};
use karuta::{Source, TitleId};
use karuta_demo::{Files, storage, switch};

fn consoles() -> Sandbox {
    let sandbox = Sandbox::with_demo();
    sandbox.add_consoles();
    sandbox.write("other.keys", storage::switch_keys("other").into_bytes());
    sandbox
}

/// The NCAs of the demo's game and of a second one, and the name of the second's program.
fn two_games() -> (Files, String) {
    let (id, serial) = (TitleId::new(0x0100_0000_0002_0000), &karuta::io::Serial);
    let section = switch::romfs_section(&karuta_demo::game_files()).unwrap();
    let program =
        switch::program(id, &section).unwrap().build(&karuta_demo::keys::all(), serial).unwrap();
    let mut contents = switch::application(id, "Second", &program, serial).unwrap();
    let name = contents.iter().find(|(_, nca)| nca.size() == program.size()).unwrap().0.clone();
    contents.extend(switch::game_and_update().unwrap().0);
    (contents, name)
}

#[test]
fn a_backup_opens_whole_in_parts_from_an_emummc_and_as_one_partition() {
    let sandbox = consoles();
    let whole = Source::new(sandbox.read("rawnand.bin"));
    sandbox.write("parts/rawnand.bin.00", whole.slice(0, 100_000));
    sandbox.write("parts/rawnand.bin.01", whole.skip(100_000));
    sandbox.write("emummc.img", Assembler::new().pad_to(0x80_0000).push(&whole).finish());
    sandbox.write("torn.bin", whole.overlaid(0x200, vec![0; 0x200]));
    let user =
        karuta::fat::FatBuilder::new(true).build(&storage::switch_user(&Files::new()).unwrap());
    sandbox.write("dump", storage::switch_partition("USER", &user));

    for file in ["rawnand.bin", "parts/rawnand.bin.01", "emummc.img", "torn.bin"] {
        assert_eq!(
            sandbox.extracted(&format!("{file} user/save/0000000000000009")),
            files_of_a_save()
        );
    }
    assert_eq!(sandbox.extracted("dump save/000000000000000A"), files_of_a_save());
    sandbox.run(0, "verify -v rawnand.bin").mentions("intact").omits(storage::SERIAL_NUMBER);
    sandbox.run(0, "info -v rawnand.bin").mentions("Paper Garden").omits(storage::SERIAL_NUMBER);
    sandbox.run(1, "verify torn.bin").mentions("partition table");
}

#[test]
fn a_key_of_another_console_is_named_and_is_no_damage() {
    let sandbox = consoles();
    sandbox.run(0, "ls rawnand.bin --keys switch.keys").mentions("USER/");
    for keys in ["--keys switch.keys", "--keys switch.keys --keys other.keys"] {
        sandbox.run(3, &format!("saves rawnand.bin {keys}")).mentions("bis_key_0").omits("damaged");
        sandbox.run(3, &format!("verify switch {keys}")).mentions("sd_seed").omits("damaged");
        sandbox.run(3, &format!("verify -r switch {keys}")).mentions("sd_seed").omits("damaged");
    }
}

#[test]
fn a_title_comes_off_a_card_although_another_is_damaged() {
    let (contents, spoilt) = two_games();
    let card = storage::switch_card(&contents).unwrap();
    let first_part = card.keys().find(|path| path.ends_with(&format!("{spoilt}/00"))).unwrap();
    let spoilers: [fn(&Sandbox, &str); 4] = [
        |sandbox, part| sandbox.flip(part, 0x30),
        |sandbox, part| sandbox.flip(part, 0x20),
        |sandbox, part| sandbox.flip(&part.replace(".nca/00", ".nca/01"), -1),
        |sandbox, part| std::fs::remove_file(sandbox.path(part)).unwrap(),
    ];
    for spoil in spoilers {
        let sandbox = consoles();
        sandbox.write_all("switch", &card);
        spoil(&sandbox, &format!("switch/{first_part}"));

        sandbox.run(1, "verify switch").mentions(&spoilt);
        sandbox.run(1, "convert switch --title 0100000000020000 -o second.nsp");
        sandbox.run(0, &format!("convert switch --title {} -o taken.nsp", switch::GAME));
        assert_eq!(sandbox.extracted("taken.nsp"), sandbox.extracted("game.nsp"));
    }
}

#[test]
fn a_title_comes_out_of_a_backup_although_another_is_damaged() {
    let (sandbox, (mut contents, spoilt)) = (consoles(), two_games());
    contents.insert(spoilt.clone(), contents[&spoilt].overlaid(0x9000, vec![7; 16]));
    sandbox.write_backup("rawnand.bin", &storage::switch_user(&contents).unwrap());

    sandbox.run(1, "verify rawnand.bin").mentions(&spoilt);
    sandbox.run(1, "extract rawnand.bin USER -o user").mentions(&spoilt);
    assert_eq!(sandbox.tree("user").len(), contents.len() - 1 + 4);
    sandbox.run(2, "convert rawnand.bin -o taken.nsp").mentions("--title");
    sandbox.run(0, &format!("convert rawnand.bin --title {} -o taken.nsz", switch::GAME));
    assert_eq!(sandbox.extracted("taken.nsz romfs"), sandbox.extracted("game.nsp romfs"));
}

#[test]
fn a_backup_that_is_cut_short_gives_what_it_still_has() {
    let sandbox = consoles();
    let whole = sandbox.read("rawnand.bin");
    sandbox.write("cut.bin", whole[..whole.len() - 100_000].to_vec());
    sandbox.run(1, "verify cut.bin").mentions("cut short");
    sandbox.run(1, "saves cut.bin -o out");
    assert_eq!(sandbox.tree(&format!("out/system/8000000000000050/{:032}", 0)), files_of_a_save());
}

#[test]
fn what_is_installed_is_no_duplicate_and_is_never_renamed_or_replaced() {
    let sandbox = consoles();
    std::fs::remove_file(sandbox.path("game.xci")).unwrap();
    let before = sandbox.tree("");
    sandbox.run(0, "info -r game.nsp switch rawnand.bin").omits("duplicate");
    sandbox.run(2, &format!("convert switch --title {} -o switch/game.nsp", switch::GAME));
    sandbox.run(2, &format!("convert rawnand.bin --title {} --replace -o a.nsp", switch::GAME));
    sandbox.run(2, "decrypt rawnand.bin -o plain.bin");
    sandbox.karuta("rename -r switch rawnand.bin").output().unwrap();
    assert_eq!(sandbox.tree(""), before);
}

#[test]
fn a_shelf_is_none_the_worse_for_saves_and_backups() {
    let sandbox = consoles();
    sandbox.copy("game.3ds", "shelf/game.3ds");
    sandbox.copy("saves/3ds.sav", "shelf/3ds.sav");
    sandbox.write_backup("shelf/rawnand.bin", &FileTree::new());
    assert_eq!(
        sandbox.run(0, "verify -r shelf --dat catalogue.dat --json").column("format").len(),
        3
    );
    assert_eq!(sandbox.run(0, "decrypt -r shelf -o plain --json").column("input").len(), 1);
}

#[test]
fn an_nca_on_a_card_opens_from_within_its_folder() {
    let sandbox = consoles();
    let files = sandbox.tree("switch");
    let folder = files.keys().find_map(|path| path.strip_suffix("/00")).unwrap();
    sandbox.run(3, &format!("info switch/{folder} --keys 3ds.keys")).mentions("SD card");
    for words in ["verify .", "verify 00"] {
        let mut command = sandbox.karuta(words);
        let output = command.current_dir(sandbox.path(&format!("switch/{folder}"))).output();
        crate::sandbox::Said::of(output.unwrap(), 0);
    }
}
