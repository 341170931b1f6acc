//! Runs each example on the demo's images.

use std::process::Command;

#[test]
fn the_examples_work() {
    let folder = tempfile::tempdir().unwrap();
    for (name, data) in karuta_demo::files().unwrap().into_iter().filter(|it| !it.0.contains('/')) {
        std::fs::write(folder.path().join(name), data.to_vec().unwrap()).unwrap();
    }
    let wad = b"PWAD\x01\0\0\0\x0E\0\0\0hi\x0C\0\0\0\x02\0\0\0E1M1\0\0\0\0".to_vec();
    let package = karuta_demo::switch::package(&[("a.wad".into(), wad.into())].into()).unwrap();
    std::fs::write(folder.path().join("wads.nsp"), package.to_vec().unwrap()).unwrap();
    let examples = [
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
