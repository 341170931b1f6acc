//! Z3DS, CIA to CCI, merging, splitting, and many files at once.

use crate::sandbox::{Sandbox, tree_of};
use karuta_demo::{game_files, updated_files};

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
fn parts_join_up_to_the_image_and_replace_all_of_an_older_set() {
    let sandbox = Sandbox::with_demo();
    for (image, first) in [("game.nsp", "new.nsp/00"), ("game.xci", "new.xc0")] {
        let command = format!("convert {image} -o parts/new{} --split-size", &image[4..]);
        let _ = std::fs::remove_dir_all(sandbox.path("parts"));
        std::fs::create_dir(sandbox.path("parts")).unwrap();
        sandbox.run(0, &format!("{command} 65536"));
        sandbox.run(2, &format!("{command} 200000"));
        sandbox.run(2, &format!("{command} 100 --force")).mentions("100 parts");
        sandbox.run(0, &format!("{command} 200000 --force"));
        let parts = sandbox.tree("parts");
        assert_eq!((parts.len(), parts[first].len()), (3, 200_000));
        assert_eq!(Vec::from_iter(parts.into_values()).concat(), sandbox.read(image));
    }
    sandbox.run(0, "repack game.nsp --mod mod --split-size 100000 -o modded.nsp");
    sandbox.run(0, "verify modded.nsp");
    sandbox.run(2, "convert game.nsp -o modded.nsp/00 --split --force");
}

#[test]
fn a_batch_goes_on_after_a_bad_file_and_where_it_stopped() {
    let sandbox = Sandbox::with_demo();
    for (from, to) in [
        ("game.nsp", "heap/bad.nsp"),
        ("game.nsp", "heap/a/good.nsp"),
        ("game.cia", "heap/a/b/c.cia"),
        ("tools.nro", "heap/t.nro"),
    ] {
        sandbox.write(to, sandbox.read(from));
    }
    sandbox.flip("heap/bad.nsp", 100_000);
    let (command, inputs) =
        ("convert -r heap --to compressed --level 1 -o out", sandbox.tree("heap"));
    sandbox.run(0, &format!("{command} --dry-run")).mentions("planned");
    assert!(!sandbox.path("out").exists());
    sandbox.run(1, command).mentions("bad.nsp").mentions("which saves").mentions("of another kind");
    assert_eq!(Vec::from_iter(sandbox.tree("out").into_keys()), ["a/b/c.zcia", "a/good.nsz"]);
    assert_eq!(sandbox.tree("heap"), inputs);

    sandbox.write("heap/bad.nsp", sandbox.read("game.nsp"));
    let again = sandbox.run(0, &format!("{command} --json")).all;
    assert_eq!(
        (again.matches("\"done_before\"").count(), again.matches("\"written\"").count()),
        (2, 1)
    );
    // Another game under an output's name is no earlier output.
    sandbox.write("out/bad.nsz", sandbox.read("update.nsp"));
    sandbox.run(2, command).mentions("exists already");
    sandbox.run(0, "convert -r out/a --to compressed").mentions("in that form");
    sandbox.run(0, "decrypt -r out/a -o plain").mentions("in that form");
    assert_eq!(Vec::from_iter(sandbox.tree("plain").into_keys()), ["good.nsp"]);
}

#[test]
fn only_a_sound_output_of_the_same_job_counts_as_done() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("in/g.nsp", sandbox.read("game.nsp"));
    let command = "convert -r in --to nsz --level 1 -o in/out";
    sandbox.run(0, command);
    sandbox.run(0, command).mentions("done before").omits("in that form");
    sandbox.run(2, &format!("{command} --decrypt")).mentions("is not decrypted");
    sandbox.run(2, &format!("{command} --split-size 100000")).mentions("is not in parts");
    sandbox.flip("in/out/g.nsz", 100_000);
    sandbox.run(2, command).mentions("is damaged");
    sandbox.run(0, &format!("{command} --force"));
}

#[test]
fn titles_that_do_not_go_together_are_not_merged() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("other/data/music.bin", karuta_demo::noise("other", 150_000));
    sandbox.run(0, "repack game.nsp romfs --from other -o changed.nsp");
    sandbox.run(2, "merge game.nsp changed.nsp -o no.nsp").mentions("two different copies");
    sandbox.run(2, "merge changed.nsp update.nsp -o no.nsp").mentions("base");
}
