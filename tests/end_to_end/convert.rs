//! `karuta convert`.

use crate::samples::{self, game_with_update};
use crate::sandbox::{Sandbox, tree_of};
use karuta_demo::switch::{self, GAME, UPDATE};
use karuta_demo::{Files, game_files, noise, updated_files};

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
fn a_bare_ncz_converts_back_with_no_key() {
    let sandbox = Sandbox::without_keys();
    sandbox.write("a.ncz", samples::image("a.ncz"));
    sandbox.run(0, "convert a.ncz --to nca -o a.nca");
    assert!(sandbox.read("a.nca") == samples::image("a.nca").to_vec().unwrap());
    sandbox.run(3, "ls a.ncz").mentions("header_key");
}

#[test]
fn a_z3ds_is_the_decrypted_image_and_every_command_works_on_it() {
    let sandbox = Sandbox::with_demo();
    for (image, packed, kind) in
        [("game.3ds", "game.zcci", "cci"), ("game.cia", "game.zcia", "cia")]
    {
        sandbox
            .run(0, &format!("convert {image} --to compressed --level 1"))
            .mentions("decrypted on the way");
        sandbox.run(0, &format!("decrypt {image} -o plain --force"));
        sandbox.run(0, &format!("convert {packed} --to {kind} -o back --force"));
        assert_eq!(sandbox.read("back"), sandbox.read("plain"));
        assert_eq!(
            sandbox.extracted(&format!("{packed} romfs --keys switch.keys")),
            tree_of(&game_files())
        );

        sandbox.run(0, &format!("repack {packed} romfs --from changes -o new --force"));
        assert!(sandbox.read("new").starts_with(b"Z3DS"));
        assert_eq!(
            sandbox.run(0, "cat new romfs/text/en.txt").out,
            sandbox.read("changes/text/en.txt")
        );
        sandbox.flip(packed, -20_000);
        sandbox.run(1, &format!("verify {packed}"));
    }
}

#[test]
fn a_cia_becomes_a_card_of_the_same_contents() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "convert game.cia -o card.cci");
    assert_eq!(sandbox.extracted("card.cci"), sandbox.extracted("game.3ds"));
    assert_eq!(sandbox.read("card.cci")[0x104..0x108], (128u32 << 11).to_le_bytes());
    sandbox.run(0, "convert game.cia --decrypt -o plain.3ds");
    sandbox.run(0, "verify plain.3ds --keys switch.keys");
    sandbox.run(2, "convert game.3ds -o no.cia");
}

#[test]
fn what_is_not_a_whole_title_gets_a_note() {
    let sandbox = Sandbox::with_demo();
    let files = sandbox.extracted("game.nsp");
    sandbox.run(0, "decrypt -r extracted -o plain").mentions("taken one by one");
    let meta = files.keys().find(|name| name.ends_with(".cnmt.nca")).unwrap();
    std::fs::remove_file(sandbox.path(&format!("extracted/{meta}"))).unwrap();
    sandbox.run(0, "convert extracted -o a.nsp").mentions("no Meta NCA");
    sandbox.run(0, "verify a.nsp").mentions("no Meta NCA");
}

#[test]
fn a_conversion_comes_back_byte_for_byte() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "trim game.xci --undo --size 600000 -o padded.xci");
    sandbox.write("game.nca", samples::program(&switch::romfs_section(&updated_files()).unwrap()));
    for name in ["game.nca", "game.nsp", "update.nsp", "game.xci", "padded.xci"] {
        let kind = &name[name.len() - 3..];
        for mode in ["--solid", "--blocks", "--block-size 14"] {
            sandbox.run(
                0,
                &format!("convert {name} --to {}z {mode} --level 2 -o packed --force", &kind[..2]),
            );
            sandbox.run(0, "verify packed");
            sandbox.run(0, &format!("convert packed --to {kind} -o back --force"));
            assert!(
                sandbox.read("back") == sandbox.read(name)
                    && sandbox.read("packed").len() < sandbox.read(name).len() - 30_000
            );
        }
    }
    sandbox
        .run(0, "convert game.xci --to nsp -o card.nsp")
        .mentions("cannot be made from this again");
    assert_eq!(sandbox.read("card.nsp"), sandbox.read("game.nsp"));
    sandbox.run(2, "convert game.nsp --to xci -o out");
}

#[test]
fn a_cxi_becomes_a_card_of_one_partition() {
    let (sandbox, cxi) = (Sandbox::new(), crate::samples::image("a.cxi"));
    sandbox.write("a.cxi", &cxi);
    sandbox.run(0, "convert a.cxi --to cci -o a.cci");
    sandbox.run(0, "verify a.cci");
    assert_eq!(sandbox.run(0, "ls a.cci").all.lines().count(), 1);
    assert_eq!(sandbox.run(0, "cat a.cci partition0").out, cxi.to_vec().unwrap());
    sandbox.run(0, "convert a.cxi -o a.zcci --level 1");
    assert_eq!(sandbox.extracted("a.zcci romfs"), sandbox.extracted("a.cxi romfs"));

    sandbox.write("manual.cfa", karuta_demo::ctr::manual(karuta_demo::ctr::GAME).unwrap());
    sandbox.run(2, "convert manual.cfa --to cci");
}

#[test]
fn the_long_mode_stores_a_distant_repeat_once() {
    const SIZE: usize = 2 << 20;
    let (sandbox, asset) = (Sandbox::new(), noise("asset", SIZE as u64));
    let twice = asset.to_vec().unwrap().repeat(2);
    let files: Files = [("assets".into(), twice.into())].into();
    let program = samples::program(&switch::romfs_section(&files).unwrap());
    sandbox.write("a.nca", program);
    sandbox.run(0, "convert a.nca -o short.ncz --level 1");
    sandbox.run(0, "convert a.nca -o long.ncz --level 1 --long");
    assert!(sandbox.read("long.ncz").len() + SIZE / 2 < sandbox.read("short.ncz").len());
    sandbox.run(0, "convert long.ncz -o back.nca");
    assert!(sandbox.read("back.nca") == sandbox.read("a.nca"));
}
