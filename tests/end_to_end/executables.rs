//! Executables and loose metadata.

use crate::sandbox::Sandbox;
use karuta_demo::programs::{build_id, module};

#[test]
fn a_module_is_a_file_to_its_exefs_and_a_folder_to_a_path() {
    let sandbox = Sandbox::with_demo();
    let stored = module("game").unwrap().to_vec().unwrap();
    assert_eq!(sandbox.extracted("game.nsp exefs")["main"], stored);
    assert_eq!(sandbox.extracted("game.nsp exefs/main")["main"], stored);
    assert_eq!(sandbox.run(0, "cat game.nsp exefs/main/rodata").out, b"Hello from the game.\n");
    sandbox
        .run(0, "info game.nsp exefs")
        .mentions(&build_id("game").to_string())
        .mentions("64-bit");
}

#[test]
fn an_uncompressed_module_has_its_segments_at_the_offsets_of_a_patch() {
    let sandbox = Sandbox::without_keys();
    sandbox.write("main", module("game").unwrap());
    sandbox.run(0, "convert main --to uncompressed -o flat");
    assert!(sandbox.read("flat")[0x1100..].starts_with(b"Hello"));
    sandbox.run(0, "convert flat --to compressed -o again");
    assert_eq!(sandbox.read("again"), sandbox.read("main"));
    sandbox.flip("flat", 0x1100);
    sandbox.run(1, "verify flat").mentions("rodata");
    sandbox.run(2, "convert main --to uncompressed").mentions("-o");
}

#[test]
fn homebrew_has_a_name_an_icon_and_files() {
    let sandbox = Sandbox::with_demo();
    for (file, magic) in [("tools.nro", &b"\xFF\xD8"[..]), ("tools.3dsx", b"\x89PNG")] {
        sandbox.run(0, &format!("info {file}")).mentions("Paper Tools");
        sandbox.run(0, &format!("verify {file}"));
        sandbox.run(0, &format!("icon {file} -o icon --force"));
        assert!(sandbox.read("icon").starts_with(magic));
        assert_eq!(sandbox.extracted(file)["romfs/readme.txt"], b"This homebrew is made up.\n");
    }
}

#[test]
fn metadata_is_told_by_its_content_and_is_no_image_of_a_collection() {
    let sandbox = Sandbox::with_demo();
    let smdh = sandbox.run(0, "cat game.cia exefs/icon").out;
    let files = [
        ("game.nsp exefs/main.npdm", "NPDM"),
        ("update.nsp 0100ca2d000008000000000000000012.tik", "ticket"),
        ("tools.nro control.nacp", "NACP"),
        ("game.cia exefs/icon", "SMDH"),
        ("game.cia tmd.bin", "TMD"),
        ("game.cia ticket.bin", "ticket"),
        ("game.cia content0/exheader.bin", "exheader"),
    ];
    for (place, format) in files {
        sandbox.write("loose/file", sandbox.run(0, &format!("cat {place}")).out);
        assert_eq!(sandbox.run(0, "info loose/file --json").json()["format"], format);
        sandbox.run(2, "verify -r loose").mentions("no image was found");
    }
    sandbox.write("short", smdh[..0x2040].to_vec());
    sandbox.run(0, "info short").mentions("かるたの庭");
    sandbox.write("text", b"METAL is no program".to_vec());
    sandbox.run(4, "info text");
}
