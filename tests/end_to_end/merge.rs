//! `karuta merge`.

use crate::samples::bare;
use crate::sandbox::{Sandbox, tree_of};
use karuta::Source;
use karuta::meta::TitleKind;
use karuta::ticket::SwitchTicket;
use karuta_demo::{switch, updated_files};

#[test]
fn a_merged_package_comes_apart_again() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "merge game.xci update.nsp game.nsp -o both.nsp");
    assert_eq!(sandbox.extracted("both.nsp romfs"), tree_of(&updated_files()));
    assert_eq!(
        sandbox.extracted("both.nsp").len(),
        sandbox.extracted("game.nsp").len() + sandbox.extracted("update.nsp").len()
    );
    sandbox.run(0, "convert both.nsp --title 0100ca2d00000800 -o apart.nsp");
    assert_eq!(sandbox.read("apart.nsp"), sandbox.read("update.nsp"));
    sandbox.run(2, "merge game.nsp game.cia -o no.nsp");
    sandbox.flip("update.nsp", -3000);
    sandbox.run(1, "merge game.nsp update.nsp -o no.nsp").mentions("update.nsp");
    assert!(!sandbox.path("no.nsp").exists());
}

#[test]
fn titles_that_do_not_go_together_are_not_merged() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("other/data/music.bin", karuta_demo::noise("other", 150_000));
    sandbox.run(0, "repack game.nsp romfs --from other -o changed.nsp");
    sandbox.run(2, "merge game.nsp changed.nsp -o no.nsp").mentions("two different copies");
    sandbox.run(2, "merge changed.nsp update.nsp -o no.nsp").mentions("base");
}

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
