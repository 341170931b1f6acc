//! `karuta info`.

use crate::samples::{self, exheader_with, solid};
use crate::sandbox::Sandbox;
use karuta::{Keys, Source};
use karuta_demo::switch::{self, GAME, UPDATE};
use karuta_demo::{ctr, keys, noise};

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

#[test]
fn what_cannot_be_opened_is_named() {
    let sandbox = Sandbox::without_keys();
    for (name, start, status, said) in [
        ("dump.bin", &b""[..], 3, "3DS content under its title key"),
        ("0000002a.app", b"", 4, "SD card"),
        ("a.nca", &[&[1; 0x20][..], b"NAX0"].concat(), 4, "NAX0"),
        ("a.nsp", b"7z\xBC\xAF\x27\x1C", 1, "7z archive"),
        ("a.xci", b"Rar!\x1A\x07\x00", 4, "RAR"),
        ("a.xci.01", b"", 1, "a.xci.00 is missing"),
    ] {
        sandbox.write(name, noise(name, 0x2000).overlaid(0, start.to_vec()));
        sandbox.run(status, &format!("info {name}")).mentions(said);
    }
}

#[test]
fn info_shows_what_it_can_of_a_cut_file_or_without_keys() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("cut.3ds", sandbox.read("game.3ds")[..0x9000].to_vec());
    sandbox.run(1, "info cut.3ds").mentions("かるたの庭").mentions("cut short");
    sandbox
        .run(3, "info game.3ds --keys switch.keys")
        .mentions("CTR-P-DEMO")
        .mentions("slot0x2CKeyX");
}

#[test]
fn keys_show_only_when_asked_for() {
    let sandbox = Sandbox::with_demo();
    let content_key = hex::encode(
        keys::made_up::<0x40>(&format!("Program {}", switch::GAME)).part::<16>(0x20).expose(),
    );
    let secrets = [
        ("game.nsp", content_key),
        ("game.3ds", hex::encode(keys::made_up::<16>("card").expose())),
        ("game.cia", hex::encode(keys::made_up::<16>("title key").expose())),
    ];
    for (image, secret) in secrets {
        sandbox.run(0, &format!("info {image} --json --show-keys")).mentions(&secret);
        sandbox.run(0, &format!("info {image} --show-keys")).mentions(&secret);
        for words in ["info -v", "info --json", "verify -v", "verify --json"] {
            sandbox.run(0, &format!("{words} {image}")).omits(&secret);
        }
    }
}
