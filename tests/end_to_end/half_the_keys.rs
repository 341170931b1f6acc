//! What the commands do and say when some keys are missing or wrong.

use crate::sandbox::Sandbox;
use karuta_demo::keys;

/// The demo, with `lacking.keys`: those of the Switch but for the ones whose names start so.
fn demo_without(start: &str) -> Sandbox {
    let (sandbox, all) = (Sandbox::with_demo(), keys::switch_text());
    let kept = Vec::from_iter(all.lines().filter(|line| !line.starts_with(start)));
    sandbox.write("lacking.keys", kept.join("\n").into_bytes());
    sandbox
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
fn no_other_form_is_hashed_for_want_of_a_key() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "decrypt game.cia -o plain.cia");
    sandbox.run(0, "hash --full plain.cia");
    sandbox.run(3, "hash --full plain.cia -k switch.keys");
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
