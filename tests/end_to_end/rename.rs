//! `karuta rename`.

use crate::samples::{self, bare, catalogue_of};
use crate::sandbox::Sandbox;
use karuta::dat::Checksums;
use karuta::io::Serial;
use karuta::meta::TitleKind;
use karuta_demo::switch;

#[test]
fn renaming_replaces_nothing_and_a_second_run_changes_nothing() {
    let sandbox = Sandbox::with_demo();
    let (game, name) = (sandbox.read("game.nsp"), "Paper Garden [0100CA2D00000000][v0]");
    sandbox.write("shelf/a.ns0", game[..5000].to_vec());
    sandbox.write("shelf/a.ns1", game[5000..].to_vec());
    sandbox.write("shelf/0.nsp", game.clone());
    // The update has the name that the game is to get.
    sandbox.write(&format!("shelf/{name}.nsp"), sandbox.read("update.nsp"));
    let before = sandbox.tree("shelf");
    sandbox.run(0, "rename -r shelf --dry-run").mentions("Would rename 3 images");
    assert_eq!(sandbox.tree("shelf"), before);
    sandbox.run(0, "rename -r shelf");
    let names = [".ns0", ".ns1", ".nsp"].map(|ending| format!("{name}{ending}"));
    let after = sandbox.tree("shelf");
    assert_eq!(
        Vec::from_iter(after.keys().cloned()),
        [&names[..], &["Paper Garden [0100CA2D00000800][v65536].nsp".into()]].concat()
    );
    sandbox.run(0, "rename -r shelf").mentions("Renamed 0 images");

    // One taken name keeps a whole set where it is.
    sandbox.write("set/b.ns0", game[..5000].to_vec());
    sandbox.write("set/b.ns1", game[5000..].to_vec());
    sandbox.write(&format!("set/{name}.ns1"), b"mine".to_vec());
    let before = sandbox.tree("set");
    sandbox.run(2, "rename set/b.ns0");
    assert_eq!(sandbox.tree("set"), before);

    sandbox.write("evil.dat", catalogue_of("../up\u{1b}", game));
    sandbox.run(0, "rename game.nsp --dat evil.dat");
    assert!(sandbox.path("_._up_.nsp").exists());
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
fn a_games_name_goes_to_a_sound_copy() {
    let sandbox = Sandbox::with_demo();
    for name in ["shelf/a.nsp", "shelf/b.nsp", "shelf/c.nsp"] {
        sandbox.copy("game.nsp", name);
    }
    sandbox.flip("shelf/a.nsp", 100_000);
    sandbox.run(2, "rename -r shelf").mentions("taken");
    let named = sandbox.read("shelf/Paper Garden [0100CA2D00000000][v0].nsp");
    assert!(named == sandbox.read("game.nsp"));
}

#[test]
fn an_add_on_keeps_its_label_and_a_second_run_changes_nothing() {
    let sandbox = Sandbox::new();
    let add_on = bare(TitleKind::AddOnContent, 0x0100_CA2D_0000_1001, 0);
    sandbox.write("shelf/Paper Garden [Red hats][v9].nsp", add_on);
    sandbox.run(0, "rename -r shelf");
    assert_eq!(sandbox.names("shelf"), ["Paper Garden [Red hats] [0100CA2D00001001][v0].nsp"]);
    for pattern in ["{name}-{id}", "v{version}.{name}", "{name}{name}"] {
        sandbox.run(0, &format!("rename -r shelf --pattern {pattern}"));
        sandbox.run(0, &format!("rename -r shelf --pattern {pattern}")).mentions("Renamed 0");
        assert!(sandbox.names("shelf")[0].contains("Red hats"));
    }
}

#[test]
fn an_emulators_content_folder_keeps_its_name() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "extract game.nsp -o emulator/content");
    let before = sandbox.tree("emulator");
    sandbox.run(2, "rename emulator/content").mentions("by the name that it has");
    assert!(sandbox.tree("emulator") == before);
}

#[test]
fn a_file_that_two_games_share_does_not_give_the_other_ones_name() {
    let sandbox = Sandbox::new();
    let program = samples::program(&samples::section(&samples::files()));
    let games = ["First", "Second"]
        .map(|name| (name, switch::application(switch::GAME, name, &program, &Serial).unwrap()));
    let mut catalogue = String::new();
    for (name, files) in &games {
        catalogue += &format!("game ( name \"{name}\"\n");
        for (file, data) in files {
            let crc32 = Checksums::of(data, &Serial).unwrap().crc32().unwrap();
            catalogue += &format!("rom ( name {file} size {} crc {crc32:08x} )\n", data.size());
        }
        catalogue += ")\n";
    }
    sandbox.write("both.dat", catalogue.into_bytes());
    for (name, files) in &games {
        sandbox.write(&format!("{name}/a.nsp"), switch::package(files).unwrap());
        sandbox.run(0, &format!("rename {name}/a.nsp --dat both.dat"));
        assert_eq!(sandbox.names(name), [format!("{name}.nsp")]);
    }
}

#[test]
fn a_pattern_makes_folders_and_next_months_run_finds_nothing_to_do() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.nsp", "new/a.nsp");
    sandbox.copy("tools.nro", "new/tools.nro");
    for _month in 0..2 {
        sandbox.run(0, "convert -r new -o shelf --to nsz --level 1 --copy-rest");
        sandbox.run(0, "rename -r shelf --pattern {id}/{kind}");
        let files = Vec::from_iter(sandbox.tree("shelf").into_keys());
        assert_eq!(files, ["0100CA2D00000000/Application.nsz", "tools.nro"]);
    }
}

#[cfg(unix)]
#[test]
fn a_relative_link_is_not_moved_to_where_it_leads_nowhere() {
    let sandbox = Sandbox::with_demo();
    std::fs::create_dir(sandbox.path("shelf")).unwrap();
    std::os::unix::fs::symlink("../game.nsp", sandbox.path("shelf/a.nsp")).unwrap();
    sandbox.run(0, "rename -r shelf --pattern {id}/{kind}").mentions("link");
    assert_eq!(sandbox.names("shelf"), ["a.nsp"]);
}
