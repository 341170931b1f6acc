//! Where keys are found, and what is said when one is lacking.

use crate::samples;
use crate::sandbox::{Sandbox, tree_of};
use karuta_demo::{keys, switch, updated_files};

/// All the throwaway keys, with `change` made to the value of one.
fn changed(name: &str, change: impl Fn(&str) -> Option<String>) -> Vec<u8> {
    let text = keys::switch_text() + &keys::ctr_text();
    let line = |line: &str| match line.split_once(" = ") {
        Some((found, value)) if found == name => {
            change(value).map(|value| format!("{name} = {value}\n"))
        }
        _ => Some(format!("{line}\n")),
    };
    text.lines().filter_map(line).collect::<String>().into()
}

/// The demo, with `lacking.keys`: those of the Switch but for the ones whose names start so.
fn demo_without(start: &str) -> Sandbox {
    let (sandbox, all) = (Sandbox::with_demo(), keys::switch_text());
    let kept = Vec::from_iter(all.lines().filter(|line| !line.starts_with(start)));
    sandbox.write("lacking.keys", kept.join("\n").into_bytes());
    sandbox
}

#[test]
fn a_key_that_is_missing_or_wrong_is_named_and_is_no_damage() {
    let sandbox = Sandbox::with_demo();
    let needs = [
        ("game.xci", "header_key"),
        ("game.nsp", "key_area_key_application_11"),
        ("update.nsp --base game.nsp", "titlekek_11"),
        ("game.3ds", "slot0x2CKeyX"),
        ("game.3ds", "slot0x25KeyX"),
        ("game.3ds", "generatorConstant"),
        ("game.cia", "common0"),
        ("game.cia", "slot0x3DKeyX"),
    ];
    for (image, name) in needs {
        sandbox.write("missing.keys", changed(name, |_| None));
        sandbox.write("wrong.keys", changed(name, |value| Some(value.chars().rev().collect())));
        sandbox.write("short.keys", changed(name, |value| Some(value[1..].into())));
        for (file, word) in
            [("missing.keys", "missing"), ("wrong.keys", "wrong"), ("short.keys", "hex digits")]
        {
            sandbox
                .run(3, &format!("verify {image} --keys {file}"))
                .mentions(name)
                .mentions(&format!(" {word}"))
                .mentions(file)
                .omits("damaged");
        }
    }
    sandbox.write("old.keys", changed("key_area_key_application_11", |_| None));
    sandbox.run(3, "extract game.xci romfs -o out --keys old.keys").mentions("18.0.0");
}

#[test]
fn of_two_values_for_a_name_the_right_one_serves() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("wrong.keys", changed("header_key", |value| Some(value.chars().rev().collect())));
    sandbox.run(0, "verify game.xci --keys wrong.keys --keys switch.keys");
    sandbox.run(0, "verify game.xci --keys switch.keys --keys wrong.keys");
}

#[test]
fn a_named_key_file_is_never_replaced_by_the_usual_ones() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "verify game.xci game.3ds");
    sandbox.run(5, "verify game.xci --keys absent.keys").mentions("absent.keys");
    sandbox.run(3, "verify game.xci --keys 3ds.keys").mentions("header_key");
    sandbox.run(3, "verify game.xci --keys game.nsp").mentions("game.nsp");
}

#[test]
fn a_key_that_no_file_depends_on_is_only_noted() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("some.keys", changed("xci_header_key", |_| None));
    for command in ["info", "verify"] {
        sandbox.run(0, &format!("{command} game.xci --keys some.keys")).mentions("xci_header_key");
    }
}

#[test]
fn the_icon_needs_no_seed() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("a.cxi", samples::image("a.cxi"));
    sandbox
        .run(3, "extract a.cxi romfs -o out --keys 3ds.keys")
        .mentions("seed of 000400000ca2d000");
    assert_eq!(sandbox.extracted("a.cxi --include exefs/icon --keys 3ds.keys").len(), 1);
    sandbox.run(0, "verify a.cxi --keys 3ds.keys --seeddb .3ds/seeddb.bin");
}

#[test]
fn what_was_wiped_or_a_sibling_disproves_is_damage() {
    let sandbox = Sandbox::new();
    let (nca, card) = (samples::image("a.nca"), samples::image("a.3ds"));
    let manual = card.size() - karuta_demo::ctr::manual(karuta_demo::ctr::GAME).unwrap().size();
    let nsp = samples::image("a.nsp");
    let program = karuta::pfs0::Pfs0::open(&nsp)
        .unwrap()
        .entries()
        .iter()
        .max_by_key(|it| it.data().size())
        .unwrap()
        .offset();
    let images = [
        (nca.overlaid(0xC00, karuta::Source::filled(nca.size() - 0xC00, 0)), "romfs"),
        (card.overlaid(manual + 0x1000, vec![0xFF; 0x1200]), "partition1/romfs"),
        (card.overlaid(manual, vec![9]), "partition1/romfs"),
        (nsp.overlaid(program + 0x320, vec![0; 4]), "romfs"),
        (nsp.overlaid(program, karuta_demo::noise("header", 0xC00)), "romfs"),
    ];
    for (image, path) in images {
        sandbox.write("image", image);
        sandbox.run(1, "verify image").omits("is wrong");
        sandbox.run(1, &format!("extract image {path} -o out --force")).omits("is wrong");
    }
}

#[test]
fn the_keys_command_shows_files_and_abilities_but_no_value() {
    let sandbox = Sandbox::new();
    sandbox.write(".switch/title.keys", b"not a key file".to_vec());
    let value = hex::encode(keys::made_up::<16>("titlekek_00").expose());
    sandbox
        .run(0, "keys")
        .mentions("prod.keys")
        .mentions("1.0.0 to 18.0.0")
        .mentions("unusable")
        .omits(&value);
    assert_eq!(
        sandbox.run(0, "keys --json").json()["3ds"]["seeds"],
        serde_json::json!({ "available": true, "detail": "1" })
    );
    Sandbox::without_keys()
        .run(0, "keys")
        .mentions(&format!(".switch{}prod.keys", std::path::MAIN_SEPARATOR))
        .omits("Ryujinx");
}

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
fn an_nca_that_no_key_opens_is_held_against_its_name() {
    for lacking in ["header_", "key_area_"] {
        let sandbox = demo_without(lacking);
        sandbox.run(0, "convert game.nsp -o a.nsz --level 1");
        sandbox.run(0, "convert a.nsz -o sound.nsp -k lacking.keys").omits("note");
        assert_eq!(sandbox.read("sound.nsp"), sandbox.read("game.nsp"));

        sandbox.flip("game.nsp", 200_000);
        sandbox.run(0, "convert game.nsp -o b.nsz --level 1 --no-verify");
        let doubt = "it is damaged unless a converter has rewritten it";
        sandbox.run(3, "verify game.nsp -k lacking.keys").mentions(doubt);
        sandbox.run(0, "extract game.nsp -o ncas -k lacking.keys").mentions(doubt);
        // An NCZ has the key of its sections, so with its header open there is no doubt.
        match lacking {
            "header_" => sandbox.run(0, "convert b.nsz -o b.nsp -k lacking.keys").mentions(doubt),
            _ => sandbox.run(1, "convert b.nsz -o b.nsp -k lacking.keys").omits(doubt),
        };
    }
}

#[test]
fn what_nothing_vouches_for_gets_a_note() {
    let sandbox = demo_without("header_");
    sandbox.write("a.ncz", crate::samples::image("a.ncz"));
    sandbox
        .run(0, "convert a.ncz -o a.nca -k lacking.keys")
        .mentions("could be checked: header_key");
}

#[test]
fn a_title_that_a_key_keeps_shut_is_not_taken_for_absent() {
    let sandbox = demo_without("header_");
    sandbox.run(0, "decrypt game.nsp -o plain.nsp");
    sandbox.run(0, "merge plain.nsp update.nsp -o both.nsp --no-verify");
    sandbox.run(3, "rename both.nsp -k lacking.keys").mentions("header_key");
    sandbox.run(3, "convert both.nsp --title 0100ca2d00000800 -o u.nsp -k lacking.keys");
}

#[test]
fn a_ticket_that_is_absent_or_cut_is_named() {
    let sandbox = Sandbox::with_demo();
    let files = sandbox.extracted("update.nsp");
    let (ticket, bytes) = files.iter().find(|(name, _)| name.ends_with(".tik")).unwrap();
    sandbox.write(&format!("extracted/{ticket}"), bytes[..300].to_vec());
    sandbox.run(3, "verify -r extracted").mentions("its ticket cannot be read").omits("damaged");
    std::fs::remove_file(sandbox.path(&format!("extracted/{ticket}"))).unwrap();
    sandbox.run(0, "convert extracted -o u.nsp").mentions("holds no ticket");
    sandbox.run(0, "merge game.nsp u.nsp -o both.nsp").mentions("holds no ticket");
}

#[test]
fn zeros_are_not_blamed_on_a_key() {
    let sandbox = Sandbox::with_demo();
    let mut card = sandbox.read("game.3ds");
    card[0x5000..].fill(0);
    sandbox.write("half.3ds", card);
    sandbox.run(1, "verify half.3ds").mentions("zeros").omits("is wrong");
}
