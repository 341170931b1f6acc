//! Games, updates and add-ons that are put together.

use crate::samples::{self, bare};
use crate::sandbox::Sandbox;
use karuta::io::Serial;
use karuta::meta::{Cnmt, ContentKind, TitleKind};
use karuta::ticket::SwitchTicket;
use karuta::{Source, TitleId};
use karuta_demo::{Files, ctr, keys, switch};

#[test]
fn of_two_versions_the_newer_is_kept() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("newer.nsp", bare(TitleKind::Patch, switch::UPDATE.get(), 2 << 16));
    for inputs in ["update.nsp newer.nsp", "newer.nsp update.nsp"] {
        let said = sandbox.run(0, &format!("merge game.nsp {inputs} -o all.nsp --force"));
        said.mentions("version 65536").mentions("left out");
        let titles = sandbox.run(0, "verify all.nsp --json").json()["titles"].clone();
        let versions = titles.as_array().unwrap().iter().map(|title| title["version"].clone());
        assert_eq!(Vec::from_iter(versions), [0, 2 << 16]);
    }
}

#[test]
fn a_ticket_keeps_its_own_certificates() {
    let sandbox = Sandbox::with_demo();
    let (_, update) = switch::game_and_update().unwrap();
    let (ticket_name, common) = update.iter().find(|(name, _)| name.ends_with(".tik")).unwrap();
    let rights = SwitchTicket::open(common).unwrap().body().rights_id().unwrap();
    let personalised = SwitchTicket::personalised(rights, [1; 0x100]).to_source();
    let certificates = ticket_name.replace(".tik", ".cert");
    for (name, ticket) in [("common", common), ("personalised", &personalised)] {
        let mut files = update.clone();
        files.insert(ticket_name.clone(), ticket.clone());
        files.insert(certificates.clone(), Source::from(name.as_bytes().to_vec()));
        sandbox.write(name, switch::package(&files).unwrap());
    }
    for inputs in ["personalised common", "common personalised"] {
        sandbox.run(0, &format!("merge game.nsp {inputs} -o all.nsp --force"));
        let stored = sandbox.extracted("all.nsp");
        assert_eq!(stored[ticket_name], common.to_vec().unwrap());
        assert_eq!(stored[&certificates], b"common");
    }
}

#[test]
fn an_update_without_its_game_gets_a_note() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("hats.nsp", bare(TitleKind::AddOnContent, 0x0100_CA2D_0000_1001, 0));
    sandbox.run(0, "merge update.nsp hats.nsp -o a.nsp").mentions("not among them");
    sandbox.run(0, "merge update.nsp game.nsp -o b.nsp").omits("not among them");
}

#[test]
fn only_a_switch_update_is_built_into_its_game() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("hats.nsp", bare(TitleKind::AddOnContent, 0x0100_CA2D_0000_1001, 0));
    sandbox.run(2, "repack hats.nsp --base game.nsp --to nsp -o out").mentions("add-on");

    let id = TitleId::new(ctr::GAME.get() | 0xE << 32);
    let program = ctr::program(id, &Files::new()).unwrap().build(&keys::all(), &Serial).unwrap();
    sandbox.write("update.cia", ctr::package(id, &[program]).unwrap().build(&Serial).unwrap());
    sandbox.run(2, "repack update.cia --base game.cia -o out").mentions("3DS update");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_game_with_its_update_built_in_needs_the_system_that_the_update_needs() {
    const SYSTEM: u32 = 15 << 26;
    let sandbox = Sandbox::new();
    let old = samples::program(&samples::section(&Files::new()));
    let new = samples::program(&samples::patch(&samples::files(), &old));
    let mut cnmt = Cnmt::new(TitleKind::Patch, switch::UPDATE, 1 << 16);
    cnmt.require_system_version(SYSTEM);
    let mut files = switch::title(cnmt, &[(ContentKind::Program, 0, new)], &Serial).unwrap();
    files.extend(samples::title(TitleKind::Application, switch::GAME, &old));
    sandbox.write("both.nsp", switch::package(&files).unwrap());

    sandbox.run(0, "repack both.nsp --to nsp -o game.nsp");
    let game = samples::open(sandbox.read("game.nsp")).unwrap();
    let meta = game.read_dir("").unwrap().into_iter().find(|it| it.name().ends_with(".cnmt.nca"));
    let cnmt = meta.unwrap().read_dir("section0").unwrap()[0].data().unwrap();
    assert_eq!(Cnmt::open(cnmt).unwrap().required_system_version(), Some(SYSTEM));
}

#[test]
fn an_update_beside_a_modded_copy_of_its_game_is_not_damaged() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("update.nsp", "shelf/update.nsp");
    sandbox.write("louder/data/music.bin", karuta_demo::noise("louder", 150_000));
    sandbox.run(0, "repack game.nsp romfs --from louder -o shelf/modded.nsp");
    let said = sandbox.run(0, "verify -r shelf --json");
    assert_eq!(said.column("verdict"), ["intact", "partly_checked"]);
    let said = sandbox.run(2, "verify update.nsp --base shelf/modded.nsp --json");
    assert_eq!(said.column("verdict"), ["wrong_base"]);
    sandbox.run(2, "merge shelf/modded.nsp update.nsp -o out.nsp").omits("dump it again");
}

#[test]
fn a_base_on_the_same_line_is_used() {
    let sandbox = Sandbox::with_demo();
    let said = sandbox.run(0, "verify update.nsp game.nsp --json");
    assert_eq!(said.column("verdict"), ["intact", "intact"]);
    sandbox.run(0, "diff game.nsp update.nsp romfs").mentions("text/fr.txt");
}
