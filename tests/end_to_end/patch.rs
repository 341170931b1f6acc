//! `karuta patch`.

use crate::sandbox::Sandbox;
use karuta::patch::Bps;

const WINDOW: usize = 0x8000;

fn varint(number: usize) -> Vec<u8> {
    let last = vec![number as u8 & 0x7F];
    let higher = if number < 0x80 { Vec::new() } else { varint(number >> 7) };
    higher.into_iter().map(|digit| digit | 0x80).chain(last).collect()
}

fn adler32(bytes: &[u8]) -> [u8; 4] {
    let add = |(low, high): (u32, u32), byte: &u8| {
        let low = (low + u32::from(*byte)) % 65521;
        (low, (high + low) % 65521)
    };
    let (low, high) = bytes.iter().fold((1, 0), add);
    (high << 16 | low).to_be_bytes()
}

/// Each of its windows copies the start that both have in common there, and adds the rest.
pub(crate) fn xdelta(old: &[u8], new: &[u8]) -> Vec<u8> {
    let mut patch = b"\xD6\xC3\xC4\0\0".to_vec();
    for (offset, target) in (0..).step_by(WINDOW).zip(new.chunks(WINDOW)) {
        let source = old.get(offset..).unwrap_or_default();
        let same = source.iter().zip(target).take_while(|(old, new)| old == new).count();
        let (mut codes, mut addresses) = ([vec![1], varint(target.len() - same)].concat(), vec![]);
        if same > 0 {
            (codes, addresses) = ([vec![19], varint(same), codes].concat(), vec![0]);
        }
        let sections = [&target[same..], &codes, &addresses];
        let sizes = sections.map(|section| varint(section.len())).concat();
        let rest =
            [varint(target.len()), vec![0], sizes, adler32(target).into(), sections.concat()];
        let rest = rest.concat();
        patch.extend([vec![5], varint(same), varint(offset), varint(rest.len()), rest].concat());
    }
    patch
}

fn bps(old: &[u8], new: &[u8]) -> Vec<u8> {
    Bps::between(old, new).as_bytes().into()
}

/// The same with a byte changed.
fn edited(bytes: &[u8], offset: usize) -> Vec<u8> {
    let mut new = bytes.to_vec();
    new[offset] ^= 1;
    new
}

/// Makes a patch of each kind from the file `old` to `new`, and lets `check` see what it does to `file`.
fn with_each_kind(sandbox: &Sandbox, file: &str, new: &[u8], form: &str, check: impl Fn()) {
    for make in [xdelta, bps] {
        sandbox.write("fix", make(&sandbox.read("old"), new));
        sandbox.run(0, &format!("patch {file} fix -o out --force")).mentions(form);
        check();
    }
}

#[test]
fn each_form_of_a_dump_is_found_from_each_other() {
    let sandbox = Sandbox::with_demo();
    for words in [
        "decrypt game.3ds -o plain.3ds",
        "trim plain.3ds --undo -o full.3ds",
        "convert game.3ds -o game.zcci --level 1",
        "convert game.nsp -o game.nsz --level 1",
        "decrypt game.cia -o plain.cia",
    ] {
        sandbox.run(0, words);
    }
    crate::archives::zip(&sandbox, "game.zip", &["game.3ds"]);
    for (file, source, form) in [
        ("game.3ds", "game.3ds", "as it is"),
        ("game.zip", "plain.3ds", "file decrypted"),
        ("game.zcci", "plain.3ds", "file uncompressed"),
        ("plain.3ds", "game.3ds", "file encrypted"),
        ("game.nsz", "game.nsp", "file uncompressed"),
        ("game.cia", "plain.cia", "file decrypted"),
    ] {
        sandbox.copy(source, "old");
        let new = edited(&sandbox.read("old"), 200_000);
        with_each_kind(&sandbox, file, &new, form, || assert!(sandbox.read("out") == new));
    }
}

#[test]
fn a_card_is_trimmed_or_padded_as_the_patch_wants() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "trim game.3ds --undo --size 1048576 -o old");
    let new = edited(&sandbox.read("old"), 200_000);
    with_each_kind(&sandbox, "game.3ds", &new, "untrimmed", || assert!(sandbox.read("out") == new));

    sandbox.write("fix", bps(&sandbox.read("game.3ds"), b"new"));
    sandbox.run(0, "patch old fix -o new").mentions("file trimmed");
}

#[test]
fn a_patch_for_a_part_gives_the_dump_with_that_part() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "convert game.nsp -o game.nsz --level 1");
    for file in ["game.3ds", "game.cia", "game.xci", "game.nsz"] {
        sandbox.run(0, &format!("repack {file} romfs --from changes -o other --force"));
        sandbox.run(0, &format!("cat {file} romfs --raw -o old --force"));
        let new = sandbox.run(0, "cat other romfs --raw").out;
        with_each_kind(&sandbox, file, &new, "its RomFS", || {
            sandbox.run(0, "verify out");
            assert!(sandbox.run(0, "cat out romfs --raw").out == new);
        });
    }
}

#[test]
fn a_patch_for_the_program_gives_the_package_with_that() {
    let sandbox = Sandbox::with_demo();
    let nca = sandbox.run(0, "ls game.nsp --json").json();
    let largest = nca.as_array().unwrap().iter().max_by_key(|it| it["size"].as_u64()).unwrap();
    for (file, program) in
        [("game.cia", "content0"), ("game.nsp", largest["path"].as_str().unwrap())]
    {
        sandbox.run(0, &format!("cat {file} {program} -o old --force"));
        if file == "game.cia" {
            sandbox.run(0, "decrypt old --replace");
        }
        sandbox.run(0, "repack old romfs --from changes -o new --force");
        with_each_kind(&sandbox, file, &sandbox.read("new"), "its program", || {
            sandbox.run(0, "verify out");
            sandbox.run(0, "cat out romfs/text/en.txt").mentions("better translation");
        });
    }
}

#[test]
fn code_is_patched_as_it_is_stored_or_as_it_is_loaded() {
    let sandbox = Sandbox::with_demo();
    let plain = edited(&karuta_demo::ctr::plain_code(), 100);
    let packed = karuta::exefs::code::compress(&plain).unwrap();
    for (option, new) in [("", &plain), ("--raw", &packed)] {
        sandbox.run(0, &format!("cat game.3ds exefs/.code {option} -o old --force"));
        sandbox.write("fix", bps(&sandbox.read("old"), new));
        sandbox.run(0, "patch game.3ds fix -o out --force").mentions("its code");
        assert!(sandbox.run(0, "cat out exefs/.code --raw").out == packed);
    }

    sandbox.run(0, "cat game.nsp exefs/main -o main");
    sandbox.run(0, "convert main --to uncompressed -o old --force");
    with_each_kind(&sandbox, "game.nsp", &edited(&sandbox.read("old"), 0x1100), "its code", || {
        sandbox.run(0, "cat out exefs/main/rodata").mentions("Iello");
    });
}

#[test]
fn a_form_that_fails_only_at_its_end_leaves_nothing() {
    let sandbox = Sandbox::new();
    let old = karuta_demo::noise("old", 9 << 20).to_vec().unwrap();
    sandbox.write("in/fix", xdelta(&old, &edited(&old, 5)));
    sandbox.write("in/other", edited(&old, old.len() - 1));
    sandbox.run(2, "patch in/other in/fix -o in/out").mentions("as it is");
    assert_eq!(sandbox.names("in"), ["fix", "other"]);
}

#[test]
fn a_patch_that_fits_no_form_names_those_that_were_tried() {
    let sandbox = Sandbox::with_demo();
    let other = sandbox.read("game.xci");
    sandbox.write("fix", xdelta(&other, &edited(&other, 200_000)));
    sandbox.run(2, "patch game.3ds fix -o out").mentions("decrypted").mentions("its RomFS");
    // Without the keys, nobody can tell.
    sandbox.write("none.keys", b"unknown = 00".to_vec());
    sandbox.run(3, "patch game.3ds fix -o out --keys none.keys");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_malformed_patch_is_damaged_whatever_it_is_given() {
    let sandbox = Sandbox::with_demo();
    let old = sandbox.read("game.3ds");
    let mut patch = xdelta(&old, &old);
    // The address of its last copy.
    *patch.last_mut().unwrap() = 9;
    sandbox.write("fix", patch);
    for file in ["game.3ds", "game.nsp"] {
        sandbox.run(1, &format!("patch {file} fix -o out")).mentions("fix: the window at");
    }
}

#[test]
fn a_patch_without_checksums_says_so() {
    let sandbox = Sandbox::without_keys();
    sandbox.write("a.txt", b"abcd".to_vec());
    sandbox.write("fix", crate::mods::ips(1, b"X"));
    sandbox.run(0, "patch a.txt fix -o out").mentions("nothing could be checked");
    assert_eq!(sandbox.read("out"), b"aXcd");
}

#[test]
fn neither_input_is_written_over() {
    let sandbox = Sandbox::with_demo();
    crate::archives::zip(&sandbox, "french.zip", &["french.bps"]);
    for (patch, input) in
        [("french.bps", "game.3ds"), ("french.bps", "french.bps"), ("french.zip", "french.zip")]
    {
        sandbox.run(2, &format!("patch game.3ds {patch} -o {input} --force")).mentions("an input");
    }
}

#[test]
fn a_hex_edit_of_a_3ds_romfs_gets_new_hashes() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "cat game.3ds romfs --raw -o old");
    let old = sandbox.read("old");
    let new = edited(&old, old.len() / 2);
    with_each_kind(&sandbox, "game.3ds", &new, "renewed", || drop(sandbox.run(0, "verify out")));
}

#[test]
fn a_patched_program_gets_its_encryption_back() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "cat game.3ds partition0 -o program.cxi");
    sandbox.run(0, "decrypt program.cxi -o old");
    sandbox.run(0, "repack old romfs --from changes -o new");
    sandbox.run(0, "repack game.3ds romfs --from changes -o expected");
    with_each_kind(&sandbox, "game.3ds", &sandbox.read("new"), "its program", || {
        assert!(sandbox.read("out") == sandbox.read("expected"));
    });
}

#[test]
fn a_card_with_a_key_area_takes_a_patch_for_a_decrypted_one_without() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "decrypt game.xci -o old");
    sandbox.write("keyed.xci", [vec![0; 0x1000], sandbox.read("game.xci")].concat());
    let new = edited(&sandbox.read("old"), 200_000);
    let form = "decrypted, without its key area";
    with_each_kind(&sandbox, "keyed.xci", &new, form, || assert!(sandbox.read("out") == new));
}

#[test]
fn a_dump_under_the_name_of_another_format_is_told() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "repack game.3ds romfs --from changes -o a.3dsx").mentions("is no 3DSX");
}
