//! Catalogues, names, and the table of a collection.

use crate::samples::bare;
use crate::sandbox::Sandbox;
use karuta::dat::{Catalogue, Checksums};
use karuta::io::Serial;
use karuta::meta::TitleKind;
use karuta::{Job, Source};
use karuta_demo::{noise, switch};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(crate) fn catalogue_of(name: &str, file: impl Into<Source>) -> Vec<u8> {
    let sums = Checksums::of(&file.into(), &Serial).unwrap();
    let sha1: String = sums.sha1().unwrap().map(|byte| format!("{byte:02x}")).concat();
    format!(
        "game ( name \"{name}\" rom ( size {} crc {:08x} sha1 {sha1} ) )",
        sums.size(),
        sums.crc32().unwrap()
    )
    .into()
}

#[test]
fn hash_gives_the_known_answers() {
    let sandbox = Sandbox::without_keys();
    sandbox.write("abc", b"abc".to_vec());
    let sums = sandbox.run(0, "hash abc --json").json();
    assert_eq!(sums["crc32"], "352441c2");
    assert_eq!(sums["md5"], "900150983cd24fb0d6963f7d28e17f72");
    assert_eq!(sums["sha1"], "a9993e364706816aba3e25717850c26c9cd0d89d");
    assert_eq!(sums["sha256"], "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}

#[test]
fn an_image_is_found_in_whatever_form_it_is_kept() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "convert game.3ds --to zcci --level 1");
    sandbox.run(0, "convert game.nsp --to nsz --level 1");
    let forms = [
        ("game.3ds", "(Japan) (untrimmed)"),
        ("game.zcci", "(Japan) (uncompressed, encrypted, untrimmed)"),
        ("game.nsz", "(World) (uncompressed, NCA by NCA)"),
    ];
    for (image, form) in forms {
        sandbox.run(0, &format!("verify {image} --dat catalogue.dat")).mentions(form);
    }
    sandbox.run(0, "convert game.zcci --to cci");
    sandbox.write("plain.dat", catalogue_of("Plain", sandbox.read("game.cci")));
    sandbox.run(0, "verify game.3ds --dat plain.dat").mentions("Plain (decrypted)");
    assert_eq!(
        sandbox.run(1, "verify update.nsp --dat catalogue.dat --json").json()["verdict"],
        "not_listed"
    );
    sandbox.flip("game.nsp", 100_000);
    assert_eq!(
        sandbox.run(1, "verify game.nsp --dat catalogue.dat --json").json()["verdict"],
        "damaged"
    );
}

#[test]
fn the_checksums_come_from_the_pass_that_verify_makes() {
    let program = crate::samples::program(
        &switch::romfs_section(&[("a".into(), noise("a", 24 << 20))].into()).unwrap(),
    );
    let card = crate::samples::solid(
        switch::card(&switch::application(switch::GAME, "A", &program, &Serial).unwrap())
            .unwrap()
            .build(),
    );
    let mut catalogue = Catalogue::new();
    let mut listed = card.to_vec().unwrap();
    listed[0x7000..0x7200].fill(0xFF);
    listed.resize(listed.len() + 4096, 0xFF);
    catalogue.add_bytes(&catalogue_of("A", listed)).unwrap();

    let count = Arc::new(AtomicU64::new(0));
    let counter = count.clone();
    let counted = card.layered(move |below, buf, offset| {
        counter.fetch_add(buf.len() as u64, Relaxed);
        below.read_exact_at(buf, offset)
    });
    let (report, found) =
        Job::new().threads(2).verify_listed(&crate::samples::open(counted).unwrap(), &catalogue);
    assert!(report.gravest().is_none() && found.unwrap().games() == ["A"]);
    assert!(
        count.load(Relaxed) < card.size() * 5 / 4,
        "{} of {}",
        count.load(Relaxed),
        card.size()
    );
}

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
fn the_table_puts_updates_under_their_game_and_marks_what_is_odd() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("shelf/a.nsp", sandbox.read("update.nsp"));
    sandbox.write("shelf/b.nsp", bare(TitleKind::AddOnContent, 0x0100_0000_0001_1001, 0));
    sandbox.write("shelf/c.nsp", bare(TitleKind::Patch, switch::UPDATE.get(), 2 << 16));
    sandbox.write("shelf/d.nsp", sandbox.read("game.nsp"));
    sandbox.write("shelf/e.xci", sandbox.read("game.xci"));
    let table = sandbox.run(0, "info -r shelf").all;
    let lines: Vec<_> = table.lines().skip(1).collect();
    let expected = [
        ("e.xci", ""),
        ("d.nsp", "duplicate"),
        ("c.nsp", ""),
        ("a.nsp", "superseded"),
        ("b.nsp", "game absent"),
    ];
    assert_eq!(lines.len(), expected.len(), "{table}");
    for (line, (file, remark)) in lines.iter().zip(expected) {
        assert!(line.ends_with(file) && line.contains(remark), "{table}");
        assert_eq!(line.starts_with("  "), ["c.nsp", "a.nsp"].contains(&file), "{table}");
    }
}
