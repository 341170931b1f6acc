//! `karuta pack`.

use crate::sandbox::Sandbox;
use karuta::io::Serial;
use karuta::meta::Nacp;
use karuta_demo::{ctr, noise, switch};

#[test]
fn pack_gives_the_same_bytes_for_the_same_files() {
    let sandbox = Sandbox::without_keys();
    let files = [("b", 700), (".code", 10), ("a", 0)];
    files.iter().for_each(|(name, size)| sandbox.write(&format!("one/{name}"), noise(name, *size)));
    files
        .iter()
        .rev()
        .for_each(|(name, size)| sandbox.write(&format!("two/{name}"), noise(name, *size)));
    for kind in ["pfs0", "hfs0", "romfs", "romfs-3ds", "exefs"] {
        sandbox.run(0, &format!("pack {kind} one -o 1 --force"));
        sandbox.run(0, &format!("pack {kind} two -o 2 --force"));
        assert_eq!(
            (sandbox.read("1"), sandbox.extracted("2")),
            (sandbox.read("2"), sandbox.tree("one"))
        );
    }
    sandbox.write("one/folder/c", vec![1]);
    sandbox.run(2, "pack pfs0 one -o 3").mentions("no folders");
}

const NEW_ID: &str = "0100abcd12340000";

/// The demo, and its Switch game as the folders of `own`.
fn with_switch_folders() -> Sandbox {
    let sandbox = Sandbox::with_demo();
    for part in ["exefs", "romfs"] {
        sandbox.run(0, &format!("extract game.nsp {part} -o own/{part}"));
    }
    let nacp = Nacp::new("Own", "Me", "2.0").for_application(switch::GAME);
    sandbox.write("own/control/control.nacp", nacp.to_source());
    sandbox.write("own/control/icon_Japanese.dat", noise("icon", 500));
    sandbox.write("own/logo/logo.png", noise("logo", 300));
    sandbox
}

/// The name of the NCA of this kind in a package.
fn nca_in(sandbox: &Sandbox, package: &str, kind: &str) -> String {
    let names = sandbox.run(0, &format!("ls {package} --json")).all;
    let is_of_kind =
        |name: &&str| sandbox.run(0, &format!("info {package} {name}")).all.contains(kind);
    names
        .split('"')
        .filter(|word| word.len() == 36 && word.ends_with(".nca"))
        .find(is_of_kind)
        .unwrap()
        .into()
}

#[test]
fn an_nsp_holds_just_its_folders_and_is_the_same_twice() {
    let sandbox = with_switch_folders();
    sandbox.run(0, "pack nsp own -o 1.nsp").mentions("0100ca2d00000000").omits("note:");
    sandbox.write("own/Makefile", vec![1]);
    sandbox.run(0, "pack nsp own -o own/2.nsp -j 1").mentions("passed over").mentions("Makefile");
    assert_eq!(sandbox.read("1.nsp"), sandbox.read("own/2.nsp"));

    let mut options = karuta::pack::PackOptions::new(karuta::pack::ImageKind::Nsp);
    let packed =
        options.keys(&karuta_demo::keys::all()).pack(sandbox.path("own"), &Serial).unwrap();
    assert_eq!(packed.data(&Serial).unwrap().to_vec().unwrap(), sandbox.read("1.nsp"));

    sandbox.run(0, "verify 1.nsp").omits("note:");
    sandbox.run(0, "info 1.nsp").mentions("Own").mentions("2.0").omits(".tik");
    let (program, control) =
        (nca_in(&sandbox, "1.nsp", "Program"), nca_in(&sandbox, "1.nsp", "Control"));
    for part in ["exefs", "romfs", "logo"] {
        let found = sandbox.extracted(&format!("1.nsp {program}/{part}"));
        assert_eq!(found, sandbox.tree(&format!("own/{part}")));
    }
    assert_eq!(sandbox.extracted(&format!("1.nsp {control}/romfs")), sandbox.tree("own/control"));

    sandbox.run(2, "pack nsp own -o own/2.nsp").mentions("--force");
    sandbox.run(0, "pack nsp own -o own/2.nsp --force");
    for input in ["own/exefs/main", "own/romfs/text/en.txt"] {
        sandbox.run(2, &format!("pack nsp own -o {input} --force")).mentions("input");
    }
}

#[test]
fn a_new_id_leaves_no_trace_of_the_old() {
    let sandbox = with_switch_folders();
    let before = sandbox.tree("own");
    sandbox.run(0, &format!("pack nsp own --title {NEW_ID} -o new.nsp")).omits("note:");
    assert_eq!(sandbox.tree("own"), before);
    sandbox.run(0, "verify new.nsp").omits("note:");
    sandbox.run(0, "info new.nsp").mentions(NEW_ID);

    sandbox.run(0, "decrypt new.nsp -o plain.nsp");
    let plain = sandbox.read("plain.nsp");
    let has = |id: u64| plain.windows(6).any(|bytes| *bytes == id.to_le_bytes()[2..]);
    assert!(has(0x0100_ABCD_1234_0000) && !has(switch::GAME.get()));
}

#[test]
fn an_nsp_that_could_not_start_is_refused() {
    let cases: [(&str, Option<&[u8]>, &str); 9] = [
        ("exefs/main.npdm", Some(&[7; 900]), "is no NPDM"),
        ("exefs/main.npdm", None, "no main.npdm"),
        ("exefs/main", None, "no main,"),
        ("exefs/main", Some(b"\x7FELF"), "elf2nso"),
        ("exefs/main", Some(b"0123456789abcdefNRO0"), "is an NRO"),
        ("exefs/main", Some(b""), "is empty"),
        ("exefs/folder/file", Some(b""), "no folders"),
        ("control/control.nacp", Some(b"short"), "16384"),
        ("control/control.nacp", None, "no control.nacp"),
    ];
    for (path, bytes, refusal) in cases {
        let sandbox = with_switch_folders();
        match bytes {
            Some(bytes) => sandbox.write(&format!("own/{path}"), bytes.to_vec()),
            None => std::fs::remove_file(sandbox.path(&format!("own/{path}"))).unwrap(),
        }
        let before = sandbox.names("");
        sandbox.run(2, "pack nsp own -o out.nsp").mentions("own: ").mentions(refusal);
        assert_eq!(sandbox.names(""), before);
    }

    let sandbox = with_switch_folders();
    for id in [switch::UPDATE, ctr::GAME] {
        sandbox
            .run(2, &format!("pack nsp own --title {id} -o out.nsp"))
            .mentions("no ID of a Switch game");
    }
    sandbox.run(3, "pack nsp own -o out.nsp --keys 3ds.keys").mentions("header_key");
    sandbox.run(2, "pack nsp changes -o out.nsp").mentions("no folder exefs");
    sandbox.run(5, "pack nsp nowhere -o out.nsp");
    sandbox.run(2, "pack nsp game.nsp -o out.nsp").mentions("no folder");
    sandbox.run(2, &format!("pack romfs own --title {NEW_ID} -o out.bin"));
    std::fs::remove_dir_all(sandbox.path("own/romfs")).unwrap();
    sandbox.run(0, "pack nsp own -o without-data.nsp");
    sandbox.write("own/romfs.bin", vec![1]);
    sandbox.run(2, "pack nsp own -o out.nsp").mentions("romfs.bin");
    let npdm = sandbox.read("own/exefs/main.npdm");
    let mut longer_aci0 = npdm.clone();
    longer_aci0[0x74] += 0x10;
    sandbox.write("cut/exefs/main.npdm", longer_aci0);
    sandbox.run(2, "repack game.nsp --mod cut -o out.nsp").mentions("cut short");
}

#[test]
fn what_is_odd_in_an_nsp_gets_a_note() {
    let sandbox = with_switch_folders();
    let of_another = Nacp::new("Own", "Me", "1").for_application(NEW_ID.parse().unwrap());
    sandbox.write("own/control/control.nacp", of_another.to_source());
    sandbox.write("own/exefs/main", noise("main", 999));
    std::fs::remove_file(sandbox.path("own/control/icon_Japanese.dat")).unwrap();
    let said = sandbox.run(0, "pack nsp own -o own.nsp");
    said.mentions(&format!("saves of {NEW_ID}")).mentions("no NSO").mentions("no icon");
    for id in ["0100c4c320c0ffee", "0100abcd12345000"] {
        sandbox
            .run(0, &format!("pack nsp own --title {id} -fo odd.nsp"))
            .mentions("not shaped like");
    }
    sandbox.run(0, "pack nsp own -o own/romfs/in.nsp").mentions("would pack it too");
}

#[test]
fn a_cxi_and_a_cfa_survive_extract_and_pack() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "extract game.cia content0 -o program");
    sandbox.run(0, "extract game.cia content1 -o manual");
    let as_manual = format!("cfa manual --title {}", ctr::GAME);
    for (words, folder) in [("cxi program", "program"), (&*as_manual, "manual")] {
        sandbox.run(0, &format!("pack {words} -o 1 -f")).omits("note:");
        sandbox.run(0, &format!("pack {words} -o 2 -f"));
        assert_eq!(sandbox.read("1"), sandbox.read("2"));
        assert_eq!(sandbox.extracted("1"), sandbox.tree(folder));
        sandbox.run(0, "info 1 --keys switch.keys").mentions(&ctr::GAME.to_string());
        sandbox.run(0, "verify 1 --keys switch.keys").omits("note:");
    }

    // With the code as it is stored, and the names of other tools.
    sandbox.run(0, "extract game.cia content0 --raw -o other");
    for (ours, theirs) in
        [("exheader.bin", "DecryptedExHeader.bin"), ("exefs/.code", "exefs/code.bin")]
    {
        let path = |name| sandbox.path(&format!("other/{name}"));
        std::fs::rename(path(ours), path(theirs)).unwrap();
    }
    sandbox.run(0, "pack cxi other -o 3");
    assert_eq!(sandbox.extracted("3"), sandbox.tree("program"));
}

#[test]
fn a_cxi_that_could_not_start_is_refused() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "extract game.cia -o whole");
    sandbox.run(2, "pack cxi whole -o out").mentions("content0");
    sandbox.run(0, "extract game.cia content0 -o program");
    sandbox.run(0, "extract game.cia content1 -o manual");
    sandbox.run(2, "pack cfa manual -o out").mentions("--title");
    sandbox.run(2, &format!("pack cfa manual --title {NEW_ID} -o out")).mentions("0004");
    sandbox.run(2, "pack cxi manual -o out").mentions("no exheader.bin");
    sandbox.run(2, &format!("pack cfa program --title {} -o out", ctr::GAME)).mentions("CXI");
    sandbox.run(2, "pack cxi program --title 0004000000000100 -o out").mentions("could not start");
    sandbox.run(0, &format!("pack cxi program --title {} -o update", ctr::GAME.update()));
    sandbox.run(0, "verify update").omits("note:");

    sandbox.write("program/exefs/.code", b"\x7FELF".to_vec());
    sandbox.run(2, "pack cxi program -o out").mentions("an ELF");
    std::fs::remove_file(sandbox.path("program/exefs/.code")).unwrap();
    sandbox.run(2, "pack cxi program -o out").mentions("no .code");
    sandbox.write("program/exheader.bin", noise("junk", 0x800));
    sandbox.run(2, "pack cxi program -o out").mentions("is no extended header");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_romfs_is_not_denied_by_the_extended_header() {
    const STORAGE_FLAGS: usize = 0x24F;
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "extract game.cia content0 -o program");
    sandbox.flip("program/exheader.bin", STORAGE_FLAGS as i64);
    sandbox.run(0, "pack cxi program -o out").mentions("no RomFS");
    assert_eq!(sandbox.run(0, "cat out exheader.bin").out[STORAGE_FLAGS], 0);
}

#[test]
fn a_mods_extended_header_is_judged_before_it_gets_the_games_id() {
    let sandbox = Sandbox::with_demo();
    for junk in [noise("junk", 0x800), karuta::Source::filled(0x800, 0)] {
        sandbox.write("junk/exheader.bin", junk);
        let said = sandbox.run(2, "repack game.3ds --mod junk -o out");
        said.mentions("exheader.bin").mentions("is no extended header");
    }
    sandbox.write("other/exheader.bin", sandbox.run(0, "cat game.cia content0/exheader.bin").out);
    sandbox.flip("other/exheader.bin", 0);
    sandbox.flip("other/exheader.bin", 0x201);
    sandbox.run(0, "repack game.3ds --mod other -o out").mentions("given the game's ID");
    sandbox.run(0, "repack game.3ds exefs --remove .code -fo out").mentions("will not start");
}
