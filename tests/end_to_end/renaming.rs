//! No name is lost, and none goes to the wrong file.

use crate::samples::{self, bare};
use crate::sandbox::Sandbox;
use karuta::dat::Checksums;
use karuta::io::Serial;
use karuta::meta::TitleKind;
use karuta_demo::switch;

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
