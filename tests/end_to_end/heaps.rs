//! A collection as it grows by itself: repeats, near copies, and runs that are made twice.

use crate::sandbox::Sandbox;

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
fn a_repeated_download_is_no_part_of_the_first() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("web/a.nsp.1", sandbox.read("game.nsp"));
    sandbox.write("web/a.nsp.2", sandbox.read("update.nsp"));
    sandbox.run(0, "info -r web").mentions("NSP game").mentions("NSP update");
    sandbox.write("web/a.nsp.2", sandbox.read("game.nsp"));
    sandbox.flip("web/a.nsp.2", 100_000);
    sandbox.run(0, "verify web/a.nsp.1");
    sandbox.run(1, "verify web/a.nsp.2");
}

#[test]
fn the_part_at_fault_is_named() {
    let sandbox = Sandbox::with_demo();
    let card = sandbox.read("game.xci");
    for (number, part) in card.chunks(150_000).take(3).enumerate() {
        sandbox.write(&format!("a.xc{number}"), part.to_vec());
    }
    sandbox.run(1, "verify a.xc0").mentions("a part after a.xc2 may be missing");
    sandbox.write("a.xc1", card[150_000..200_000].to_vec());
    sandbox.run(1, "verify a.xc0").mentions("a.xc1 is shorter");
}

#[test]
fn a_sound_update_is_not_blamed_for_its_base() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("shelf/update.nsp", sandbox.read("update.nsp"));
    sandbox.run(0, "repack game.nsp romfs --remove data/music.bin -o shelf/game.nsp");
    sandbox.run(0, "verify -r shelf").mentions("update.nsp: partly checked");
    sandbox.run(2, "verify update.nsp --base shelf/game.nsp").mentions("wrong base");
    sandbox
        .run(2, "merge shelf/game.nsp update.nsp --base game.nsp -o a.nsp")
        .mentions("unchanged");

    sandbox.write("shelf/game.nsp", sandbox.read("game.nsp"));
    sandbox.flip("shelf/game.nsp", 150_000);
    sandbox.run(1, "verify -r shelf").mentions("update.nsp: partly checked");
}

#[test]
fn of_two_copies_the_damaged_one_is_the_duplicate() {
    let sandbox = Sandbox::with_demo();
    for name in ["shelf/a.nsp", "shelf/b.nsp"] {
        sandbox.write(name, sandbox.read("game.nsp"));
    }
    sandbox.flip("shelf/a.nsp", 100_000);
    let table = sandbox.run(1, "verify -r shelf").all;
    let duplicate = table.lines().find(|line| line.contains("duplicate")).unwrap();
    assert!(duplicate.contains("damaged"), "{table}");
}

#[test]
fn what_is_not_a_whole_title_gets_a_note() {
    let sandbox = Sandbox::with_demo();
    let files = sandbox.extracted("game.nsp");
    sandbox.run(0, "decrypt -r extracted -o plain").mentions("taken one by one");
    let meta = files.keys().find(|name| name.ends_with(".cnmt.nca")).unwrap();
    std::fs::remove_file(sandbox.path(&format!("extracted/{meta}"))).unwrap();
    sandbox.run(0, "convert extracted -o a.nsp").mentions("no Meta NCA");
    sandbox.run(0, "verify a.nsp").mentions("no Meta NCA");
}

#[test]
#[cfg(unix)]
fn a_link_that_is_not_followed_gets_a_note() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("shelf/game.nsp", sandbox.read("game.nsp"));
    std::os::unix::fs::symlink(sandbox.path("mod"), sandbox.path("shelf/more")).unwrap();
    sandbox.run(0, "verify -r shelf").mentions("more: passed over");
}

#[test]
fn renaming_keeps_every_extension_and_notes_a_false_one() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("a.nsp", sandbox.read("game.xci"));
    sandbox.run(0, "rename a.nsp").mentions("is no NSP");
    sandbox.write("u.nsp.bak", sandbox.read("update.nsp"));
    sandbox.run(0, "rename u.nsp.bak").mentions("[v65536].nsp.bak");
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
