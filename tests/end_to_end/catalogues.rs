//! Images in catalogues.

use crate::samples::catalogue_of;
use crate::sandbox::Sandbox;
use karuta::Job;
use karuta::dat::Catalogue;
use karuta::io::Serial;
use karuta_demo::{noise, switch};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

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
fn no_other_form_is_hashed_for_want_of_a_key() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "decrypt game.cia -o plain.cia");
    sandbox.run(0, "hash --full plain.cia");
    sandbox.run(3, "hash --full plain.cia -k switch.keys");
}
