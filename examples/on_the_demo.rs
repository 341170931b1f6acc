//! Runs each example on the demo's images.

// Each loader is a package of its own, so that its manifest shows all that it needs.
#[expect(dead_code, reason = "its `main`")]
#[path = "ctr_loader/main.rs"]
mod ctr_loader;
#[expect(dead_code, reason = "its `main`")]
#[path = "switch_loader/main.rs"]
mod switch_loader;

use karuta::{Filter, Job, OpenOptions};
use std::process::Command;

fn demo() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, data) in karuta_demo::files().unwrap().into_iter().filter(|it| !it.0.contains('/')) {
        std::fs::write(folder.path().join(name), data.to_vec().unwrap()).unwrap();
    }
    folder
}

#[test]
fn the_loaders_find_what_a_game_starts_from() {
    let (folder, mut said) = (demo(), Vec::new());
    let paths = |names: &str| Vec::from_iter(names.split(' ').map(|name| folder.path().join(name)));
    switch_loader::load(&paths("switch.keys game.xci update.nsp"), &mut said).unwrap();
    ctr_loader::load(&paths("3ds.keys game.cia"), &mut said).unwrap();
    let said = String::from_utf8(said).unwrap();
    let expected = [
        "Paper Garden 1.1.0",
        "main: Text, 2004 bytes",
        "Mib64 at priority 48",
        "4804 bytes at 0x100000",
        "64 bytes at 0x103000",
    ];
    assert!(expected.iter().all(|line| said.contains(line)), "{said}");
}

#[test]
fn a_loader_is_short_and_needs_one_crate() {
    let loaders = [
        (include_str!("switch_loader/main.rs"), include_str!("switch_loader/Cargo.toml")),
        (include_str!("ctr_loader/main.rs"), include_str!("ctr_loader/Cargo.toml")),
    ];
    for (source, manifest) in loaders {
        assert!(source.lines().count() < 60);
        assert_eq!(manifest.matches("karuta").count(), 1);
    }
}

#[test]
fn the_examples_work() {
    let folder = demo();
    let game =
        OpenOptions::new().keys(&karuta_demo::keys::all()).open(folder.path().join("game.nsp"));
    let exefs = game.unwrap().get("exefs").unwrap();
    Job::new().extract(&exefs, folder.path().join("own/exefs"), &Filter::new()).unwrap();
    let nacp = karuta::meta::Nacp::new("Own", "Me", "1").to_source().to_vec().unwrap();
    std::fs::create_dir(folder.path().join("own/control")).unwrap();
    std::fs::write(folder.path().join("own/control/control.nacp"), nacp).unwrap();

    let wad = b"PWAD\x01\0\0\0\x0E\0\0\0hi\x0C\0\0\0\x02\0\0\0E1M1\0\0\0\0".to_vec();
    let package = karuta_demo::switch::package(&[("a.wad".into(), wad.into())].into()).unwrap();
    std::fs::write(folder.path().join("wads.nsp"), package.to_vec().unwrap()).unwrap();
    let examples = [
        (env!("CARGO_BIN_EXE_build_game"), "switch.keys own own.nsp", "built 0100ca2d00000000"),
        (
            env!("CARGO_BIN_EXE_own_format"),
            "switch.keys wads.nsp a.wad out",
            "1 files from this WAD",
        ),
        (
            env!("CARGO_BIN_EXE_read_title"),
            "switch.keys game.nsp update.nsp text/en.txt",
            "Welcome back",
        ),
        (env!("CARGO_BIN_EXE_verify_shelf"), "switch.keys .", "game.nsp: intact, duplicate"),
        (env!("CARGO_BIN_EXE_list_nsp"), "game.nsp", ".cnmt.nca"),
        (
            env!("CARGO_BIN_EXE_read_updated"),
            "switch.keys game.xci update.nsp romfs/text/en.txt",
            "Welcome back",
        ),
        (env!("CARGO_BIN_EXE_own_read_at"), "3ds.keys game.3ds romfs/readme.txt", "43 bytes"),
    ];
    for (program, arguments, expected) in examples {
        let run =
            Command::new(program).args(arguments.split(' ')).current_dir(&folder).output().unwrap();
        assert!(String::from_utf8_lossy(&run.stdout).contains(expected), "{run:?}");
    }
    assert_eq!(std::fs::read(folder.path().join("out/E1M1")).unwrap(), b"hi");
}

/// The manual promises this to async code.
const _: () = {
    const fn can_move_to_a_thread<T: Clone + Send + Sync + 'static>() {}
    can_move_to_a_thread::<(karuta::Source, karuta::Node, karuta::Keys, Job)>();
    can_move_to_a_thread::<(karuta_title::Package, karuta_ctr_title::Program)>();
};
