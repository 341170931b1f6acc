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
