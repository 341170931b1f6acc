//! Many images in one run: what is spared, and what a second run says.

use crate::samples;
use crate::sandbox::Sandbox;

const COMPRESS: &str = "--to compressed --level 1";

#[test]
fn no_output_lands_on_another_input_or_on_a_key_file() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.3ds", "games/x.3ds");
    sandbox.write("more/x.3ds", samples::image("a.3ds"));
    let games = sandbox.tree("games");
    for folders in ["games more", "more games"] {
        sandbox.run(2, &format!("decrypt -r {folders} -o games --force")).mentions("input");
        assert!(sandbox.tree("games") == games, "{folders}");
    }

    sandbox.copy("3ds.keys", "out/x.3ds");
    sandbox.run(2, "decrypt -r games -o out --force --keys out/x.3ds").mentions("input");
    assert_eq!(sandbox.read("out/x.3ds"), sandbox.read("3ds.keys"));
}

#[test]
fn an_input_that_is_the_runs_own_output_is_done_before() {
    let sandbox = Sandbox::with_demo();
    for options in ["-o h --force", "--split", "--split-size 131072 --force"] {
        let _ = std::fs::remove_dir_all(sandbox.path("h"));
        sandbox.copy("game.nsp", "h/a.nsp");
        sandbox.copy("game.xci", "h/sub/b.xci");
        let words = format!("convert -r h {COMPRESS} {options} --json");
        assert_eq!(sandbox.run(0, &words).column("outcome"), ["written", "written"]);
        let after_first = sandbox.tree("h");
        let outcomes = sandbox.run(0, &words).column("outcome");
        assert!(outcomes.iter().all(|it| it == "done_before" || it == "in_that_form"));
        assert!(sandbox.tree("h") == after_first, "{options}");
    }
}

#[test]
fn an_image_in_the_output_folder_gets_a_line_unless_it_is_an_output() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.nsp", "g/a.nsp");
    sandbox.copy("game.xci", "g/out/b.xci");
    let words = format!("convert -r g {COMPRESS} -o g/out --json");
    assert_eq!(sandbox.run(0, &words).column("outcome"), ["written", "in_output_folder"]);
    assert_eq!(sandbox.run(0, &words).column("outcome"), ["done_before", "in_output_folder"]);
}

#[test]
fn a_warning_is_given_again_of_what_was_done_before() {
    let sandbox = Sandbox::without_keys();
    // An NCZ holds the first 0x4000 bytes of its NCA as they are, and its own table follows.
    let compression = karuta::tree::Compression::blocks().block_size_log2(14).clone();
    let nsz = samples::converted(&samples::image("a.nsp"), karuta::tree::Target::Nsz, &compression);
    let mut bytes = nsz.to_vec().unwrap();
    let sections = bytes.windows(8).position(|it| it == b"NCZSECTN").unwrap();
    bytes[sections - 0x3000] ^= 1;
    sandbox.write("in/a.nsz", bytes);

    let words = "convert -r in --to uncompressed -o out";
    for outcome in ["written", "done before"] {
        sandbox.run(0, words).mentions(outcome).mentions("fails its SHA-256");
    }
}

#[test]
fn bins_and_system_folders_are_passed_over_unless_they_are_named() {
    let sandbox = Sandbox::with_demo();
    let bins = [
        "$RECYCLE.BIN",
        "System Volume Information",
        ".Trash-1000",
        ".Trashes",
        "lost+found",
        "@eaDir",
        "#recycle",
    ];
    sandbox.copy("game.nsp", "drive/live.nsp");
    for bin in bins {
        sandbox.copy("game.nsp", &format!("drive/{bin}/deleted.nsp"));
    }
    assert_eq!(sandbox.run(0, "verify -r drive --json").column("file").len(), 1);
    assert_eq!(sandbox.run(0, "decrypt -r drive -o out --json").column("file").len(), 1);
    sandbox.run(0, "rename -r drive").mentions("Renamed 1 image");
    for bin in bins {
        assert_eq!(sandbox.names(&format!("drive/{bin}")), ["deleted.nsp"]);
    }
    sandbox.run(0, "verify -r drive/$RECYCLE.BIN").mentions("deleted.nsp");
}

#[test]
#[cfg(unix)]
fn no_link_below_the_output_folder_is_followed() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.nsp", "in/sub/a.nsp");
    sandbox.write("elsewhere/a.nsz", b"mine".to_vec());
    std::fs::create_dir(sandbox.path("out")).unwrap();
    std::os::unix::fs::symlink("../elsewhere", sandbox.path("out/sub")).unwrap();
    sandbox.run(2, &format!("convert -r in {COMPRESS} -o out --force")).mentions("link");
    assert_eq!(sandbox.tree("elsewhere"), [("a.nsz".into(), b"mine".to_vec())].into());
}

#[test]
fn an_output_that_would_not_open_is_refused_and_a_failure_has_its_line_of_json() {
    let sandbox = Sandbox::with_demo();
    let said = sandbox.run(2, "decrypt game.xci -o plain.xc1 --json");
    assert_eq!(said.mentions("part of a split file").column("outcome"), ["failed"]);
    assert!(!sandbox.path("plain.xc1").exists());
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
fn only_the_very_output_counts_as_done_before() {
    let sandbox = Sandbox::with_demo();
    for name in ["game.3ds", "game.cia", "game.nsp", "game.xci"] {
        sandbox.write(&format!("a/{name}"), sandbox.read(name));
        sandbox.write("b/empty", Vec::new());
        sandbox.run(0, &format!("repack {name} romfs --from changes -o b/{name}"));
    }
    for (command, shelf) in [
        ("convert --to compressed --level 1", "small"),
        ("convert --to compressed --level 1 --decrypt", "both"),
        ("decrypt", "plain"),
    ] {
        sandbox.run(0, &format!("{command} -r a -o {shelf}"));
        let again = sandbox.run(0, &format!("{command} -r a -o {shelf}"));
        assert_eq!(again.all.matches("done before").count(), 4, "{}", again.all);
        sandbox.run(2, &format!("{command} -r b -o {shelf}")).omits("done before");
    }

    // No hash covers a card's certificate.
    sandbox.flip("small/game.xcz", 0x7100);
    sandbox.run(2, "convert --to compressed -r a -o small").mentions("game.xcz: it exists already");

    sandbox.flip("a/game.nsp", 100_000);
    sandbox.run(0, "decrypt -r a -o salvaged --no-verify");
    sandbox.run(1, "decrypt -r a -o salvaged");

    sandbox.write("padded/empty", Vec::new());
    sandbox.run(0, "trim --undo --size 1048576 game.xci -o padded/game.xci");
    sandbox.write("trimmed/game.xci", sandbox.read("padded/game.xci"));
    sandbox.run(2, "trim -r padded -o trimmed").mentions("differs");
}

#[test]
fn an_earlier_output_is_compared_without_keys() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "convert game.xci update.nsp --to compressed --level 1 -o small");
    let command = "convert -r small --to uncompressed -o back -k 3ds.keys";
    sandbox.run(0, command);
    sandbox.run(0, command).mentions("done before");
    sandbox.flip("back/game.xci", 300_000);
    sandbox.run(2, command).mentions("game.xci: it exists already");
}

#[test]
fn what_headers_show_stops_a_dry_run_and_a_checksum_too() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "convert game.3ds --to zcci --dry-run");
    sandbox.run(3, "convert game.3ds --to zcci --dry-run -k switch.keys");
    sandbox.run(2, "trim --undo game.3ds --size 1000 -o a.3ds --dry-run");
    sandbox.run(2, "trim game.nsp -o a.nsp --dry-run");
    sandbox.run(2, "decrypt game.3ds -o game.cia --dry-run").mentions("exists already");
    for name in ["game.3ds", "game.xci"] {
        sandbox.write("cut", sandbox.read(name)[..200_000].to_vec());
        sandbox.run(1, "decrypt cut -o plain --dry-run").mentions("cut short");
        sandbox.run(1, "hash --full cut").mentions("cut short");
    }
}
