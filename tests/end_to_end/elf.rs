//! `convert --to elf`.

use crate::sandbox::Sandbox;

const PROGRAMS: [(&str, u8); 6] = [
    ("game.nsp", 2),
    ("game.xci", 2),
    ("tools.nro", 2),
    ("game.3ds", 1),
    ("game.cia", 1),
    ("tools.3dsx", 1),
];

#[test]
fn each_program_becomes_an_elf_of_its_width() {
    let sandbox = Sandbox::with_demo();
    for (file, class) in PROGRAMS {
        sandbox.run(0, &format!("convert {file} -o out.elf --force"));
        assert_eq!(sandbox.read("out.elf")[..5], [0x7F, b'E', b'L', b'F', class], "{file}");
    }
    sandbox.run(0, "convert update.nsp --to elf");
    assert!(
        String::from_utf8_lossy(&sandbox.read("update.elf")).contains("Hello from the update.")
    );
    sandbox.run(2, "convert game.nsp --to elf --replace");
    sandbox.run(0, "pack romfs changes -o a.romfs");
    sandbox.run(2, "convert a.romfs --to elf").mentions("no code");
}

#[test]
fn a_second_run_finds_its_elf_done() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("game.nsp", "games/a.nsp");
    for outcome in ["written", "done_before"] {
        let said = sandbox.run(0, "convert -r games --to elf -o out --json");
        assert_eq!(said.column("outcome"), [outcome]);
    }
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs readelf"]
fn readelf_has_no_warning() {
    let sandbox = Sandbox::with_demo();
    for (file, _) in PROGRAMS {
        sandbox.run(0, &format!("convert {file} -o out.elf --force"));
        let said = sandbox.command("readelf").args(["-a", "out.elf"]).output().unwrap();
        assert!(said.status.success() && said.stderr.is_empty(), "{file}: {said:?}");
    }
}
