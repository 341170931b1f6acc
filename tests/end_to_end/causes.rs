//! A message names the true cause, and a way out that this person has.

use crate::samples;
use crate::sandbox::{Sandbox, tree_of};
use karuta_demo::{game_files, keys, noise, switch, updated_files};

#[test]
fn a_ticket_serves_from_beside_its_nca_or_as_a_key_file() {
    let (sandbox, (_, update)) = (Sandbox::with_demo(), switch::game_and_update().unwrap());
    update.iter().for_each(|(name, data)| sandbox.write(&format!("loose/{name}"), data));
    let ticket = update.keys().find(|name| name.ends_with(".tik")).unwrap();
    let is_program = |data| samples::open(data).is_ok_and(|nca| nca.get("exefs").is_ok());
    let (program, data) = update.iter().find(|(_, data)| is_program(*data)).unwrap();
    assert_eq!(
        sandbox.extracted(&format!("loose/{program} romfs --base game.nsp")),
        tree_of(&updated_files())
    );

    sandbox.write("alone.nca", data);
    sandbox.run(3, "ls alone.nca exefs").mentions("ticket");
    sandbox.run(0, &format!("ls alone.nca exefs --keys switch.keys --keys loose/{ticket}"));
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
fn the_missing_constant_has_a_way_out_on_the_console() {
    let sandbox = Sandbox::with_demo();
    sandbox
        .write("dumped.txt", keys::ctr_text().replace("generatorConstant", "other").into_bytes());
    sandbox
        .run(3, "verify game.3ds --keys dumped.txt")
        .mentions("no dump of a 3DS")
        .mentions("GodMode9");
}

#[test]
fn what_cannot_be_opened_is_named() {
    let sandbox = Sandbox::without_keys();
    for (name, start, status, said) in [
        ("dump.bin", &b""[..], 3, "3DS content under its title key"),
        ("0000002a.app", b"", 4, "SD card"),
        ("a.nca", &[&[1; 0x20][..], b"NAX0"].concat(), 4, "NAX0"),
        ("a.nsp", b"7z\xBC\xAF\x27\x1C", 4, "7z archive"),
        ("a.xci.01", b"", 1, "a.xci.00 is missing"),
    ] {
        sandbox.write(name, noise(name, 0x2000).overlaid(0, start.to_vec()));
        sandbox.run(status, &format!("info {name}")).mentions(said);
    }
}

#[test]
fn paths_are_taken_as_people_type_them() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, r"cat game.nsp romfs\text\en.txt").mentions("Welcome");
    sandbox.run(0, r"repack game.3ds romfs\text --remove en.txt -o a.3ds").mentions("removed 1");
    sandbox.run(2, "cat game.nsp romfs/data/levles.csv").mentions("romfs/data/levels.csv");
    sandbox.run(2, "cat game.3ds exefs/code.bin").mentions("exefs/.code");
    sandbox.run(0, "extract game.xci romfs");
    assert_eq!(sandbox.tree("game"), tree_of(&game_files()));
}
