//! The CIA.

use crate::samples::{self, exheader_with, solid};
use crate::sandbox::{Sandbox, tree_of};
use karuta::io::Serial;
use karuta_demo::ctr;

#[test]
fn the_tmd_follows_a_new_save_size() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("a/exheader.bin", exheader_with(0x1C0, &0x8_0000u32.to_le_bytes()).to_source());
    sandbox.run(0, "repack game.cia content0 --from a -o out");
    assert_eq!(sandbox.run(0, "cat out tmd.bin").out[0x140 + 0x5A..][..4], [0, 0, 8, 0]);
}

#[test]
fn a_cia_may_flag_a_plain_content_as_encrypted() {
    let (sandbox, program) = (Sandbox::new(), samples::image("a.cxi"));
    let cia =
        solid(ctr::package(ctr::GAME, std::slice::from_ref(&program)).unwrap().build(&Serial));
    sandbox.write("a.cia", cia.overlaid(cia.size() - program.size(), program));
    sandbox.run(0, "verify a.cia").mentions("although the TMD says so");
    sandbox.run(0, "decrypt a.cia -o b.cia");
    assert_eq!(sandbox.extracted("b.cia romfs"), tree_of(&samples::files()));
}

#[test]
fn an_update_lies_over_its_game() {
    use karuta_demo::{Files, ctr, game_files, keys, noise};
    let sandbox = Sandbox::with_demo();
    let own = Files::from(["text/en.txt", "new/a"].map(|path| (path.into(), noise(path, 9))));
    let (id, runner) = (ctr::GAME.update(), &karuta::io::Serial);
    let program = ctr::program(id, &own).unwrap().build(&keys::all(), runner).unwrap();
    sandbox.write("update.cia", ctr::package(id, &[program]).unwrap().build(runner).unwrap());

    let mut both = game_files();
    both.extend(own.clone());
    assert!(sandbox.extracted("update.cia romfs") == crate::sandbox::tree_of(&own));
    assert!(
        sandbox.extracted("update.cia romfs --base game.3ds") == crate::sandbox::tree_of(&both)
    );
    sandbox.run(0, "cat update.cia romfs/text/ja.txt --base game.cia").omits("note");
    sandbox.run(2, "ls update.cia romfs --base game.nsp").mentions("not the game");
    sandbox.run(2, "repack update.cia romfs --from changes --base game.3ds -o out");

    sandbox.run(0, "extract update.cia romfs --base game.3ds -o copy/romfs");
    sandbox.run(0, "make-mod update.cia --from copy --for luma -o mod").mentions("--base");
}
