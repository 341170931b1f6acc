//! Runs each example on the demo's images.

use std::process::Command;

#[test]
fn the_examples_work() {
    let folder = tempfile::tempdir().unwrap();
    for (name, data) in karuta_demo::files().unwrap().into_iter().filter(|it| !it.0.contains('/')) {
        std::fs::write(folder.path().join(name), data.to_vec().unwrap()).unwrap();
    }
    let examples = [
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
}
