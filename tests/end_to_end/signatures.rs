//! Signatures and personalised tickets, under an RSA key that is made for the run.

use crate::samples;
use crate::sandbox::{Sandbox, tree_of};
use karuta::Source;
use karuta::crypto::Key;
use karuta::io::Serial;
use karuta::io::internal::array;
use karuta::layout::RightsId;
use karuta::meta::{Npdm, TitleKind};
use karuta::nca::SectionBuilder;
use karuta::ncch::ExHeader;
use karuta::ticket::SwitchTicket;
use karuta_demo::{ctr, keys, switch};
use rsa::PrivateKey;
use rsa::sha2::Sha256;
use rsa::traits::{PrivateKeyParts, PublicKeyParts};
use std::sync::LazyLock;

static KEY: LazyLock<PrivateKey> =
    LazyLock::new(|| PrivateKey::new(&mut getrandom::SysRng, 2048).unwrap());

fn modulus() -> [u8; 0x100] {
    array(&KEY.n().to_be_bytes())
}

fn pss(message: &[u8]) -> [u8; 0x100] {
    array(&KEY.pss_sign::<Sha256>(message).unwrap())
}

fn pkcs1(message: &[u8]) -> [u8; 0x100] {
    array(&KEY.pkcs1v15_sign::<Sha256>(message).unwrap())
}

/// The image passes `--require-signed`, and a flip at any of `signatures` fails that alone.
fn assert_signed(image: Source, signatures: &[i64]) {
    let sandbox = Sandbox::new();
    sandbox.write("image", image);
    sandbox.run(1, "verify image --require-signed").mentions("not signed");
    let roles =
        "nca_header acid xci_header xci_cert ncsd_header cfa accessdesc pki_root".split(' ');
    sandbox.write(
        ".switch/dev.keys",
        roles
            .map(|role| format!("{role}_sign_key_modulus = {}\n", hex::encode(modulus())))
            .collect::<String>()
            .into_bytes(),
    );
    assert_eq!(sandbox.run(0, "verify image --require-signed --json").json()["signed"], true);
    for &offset in signatures {
        sandbox.flip("image", offset);
        sandbox.run(1, "verify image --require-signed").mentions("not signed");
        sandbox.run(0, "verify image");
        sandbox.flip("image", offset);
    }
}

fn signed_nca(sign_acid: fn(&[u8]) -> [u8; 0x100]) -> Source {
    let exefs = switch::package(
        &[("main.npdm".into(), Npdm::new("a", switch::GAME, modulus(), sign_acid).to_source())]
            .into(),
    )
    .unwrap();
    let mut builder = switch::program(switch::GAME, &samples::section(&samples::files())).unwrap();
    builder
        .section(0, &SectionBuilder::pfs0(exefs))
        .build_signed(&keys::all(), &Serial, |header| [pss(header), pss(header)])
        .unwrap()
}

#[test]
fn an_nca_and_a_card_are_signed_only_if_every_signature_holds() {
    assert_signed(signed_nca(pss), &[0x20, 0x120]);
    assert_signed(
        switch::card(&[("a.nca".into(), signed_nca(pss))].into())
            .unwrap()
            .build_signed(pkcs1)
            .unwrap(),
        &[0x20, 0x7020],
    );
    let self_signed = samples::open(signed_nca(|_| [1; 0x100])).unwrap().verify(&Serial);
    let unsigned = self_signed
        .all_checks()
        .filter(|it| matches!(it.outcome(), karuta::tree::Outcome::Unsigned));
    assert!(unsigned.map(|it| it.subject()).any(|it| it == "program signature"));
}

fn signed_cxi() -> Source {
    let exheader = ExHeader::new("a", ctr::GAME, modulus(), pkcs1).with_compressed_code(true);
    ctr::program(ctr::GAME, &samples::files())
        .unwrap()
        .exheader(&exheader)
        .build_signed(&keys::all(), &Serial, pkcs1)
        .unwrap()
}

#[test]
fn a_3ds_card_is_signed_only_if_every_signature_holds() {
    let cfa = karuta::ncch::NcchBuilder::new(ctr::GAME)
        .plain(vec![1])
        .build_signed(&keys::all(), &Serial, pkcs1)
        .unwrap();
    assert_signed(
        ctr::card(ctr::GAME, &[signed_cxi(), cfa]).build_signed(pkcs1).unwrap(),
        &[0x20, 0x4020, 0x4620, -0x3E0],
    );
}

#[test]
fn a_decrypted_program_was_signed_before_it_was_decrypted() {
    let plain = karuta::ncch::Ncch::open(signed_cxi(), &keys::all()).unwrap().decrypted().unwrap();
    assert_signed(plain.clone(), &[0x20, 0x150]);
    let mut keys = keys::all();
    keys.add_bytes(
        "moduli",
        format!("accessdesc_sign_key_modulus = {}", hex::encode(modulus())).as_bytes(),
    )
    .unwrap();
    let image = karuta::OpenOptions::new().keys(&keys).open_source("a", plain).unwrap();
    assert!(image.verify(&Serial).is_signed_before_decryption());
}

/// Decrypts the image, and holds `encrypt` to give its bytes back.
fn assert_encrypts_again(name: &str, image: Source) {
    let sandbox = Sandbox::new();
    sandbox.write(name, image);
    sandbox.run(0, &format!("decrypt {name} -o plain-{name}"));
    assert!(sandbox.read(&format!("plain-{name}")) != sandbox.read(name));
    sandbox.run(0, &format!("encrypt plain-{name} -o again-{name}"));
    assert!(sandbox.read(&format!("again-{name}")) == sandbox.read(name));
}

#[test]
fn the_signature_tells_how_to_encrypt_again() {
    assert_encrypts_again("a.cxi", signed_cxi());
    assert_encrypts_again(
        "a.3ds",
        ctr::card(ctr::GAME, &[signed_cxi()]).build_signed(pkcs1).unwrap(),
    );
}

#[test]
fn a_cia_is_signed_through_its_chain() {
    let sign = |document: Source, size| {
        document.overlaid(4, pkcs1(&document.read_vec(0x140, size).unwrap()).to_vec())
    };
    let certificate = |issuer: &str, name: &str| {
        let fields = [
            (0, &[0, 1, 0, 4][..]),
            (0x140, issuer.as_bytes()),
            (0x183, &[1]),
            (0x184, name.as_bytes()),
            (0x1C8, &modulus()),
        ];
        sign(
            fields
                .iter()
                .fold(Source::filled(0x300, 0), |it, (at, bytes)| it.overlaid(*at, bytes.to_vec())),
            0x1C0,
        )
        .to_vec()
        .unwrap()
    };
    let chain = [
        ("Root", "CA00000003"),
        ("Root-CA00000003", "XS0000000c"),
        ("Root-CA00000003", "CP0000000b"),
    ]
    .map(|it| certificate(it.0, it.1));
    let image = ctr::package(ctr::GAME, &[signed_cxi()])
        .unwrap()
        .certificates(chain.concat())
        .build(&Serial)
        .unwrap();
    let (ticket, tmd) = (0x2940, 0x2CC0);
    let image = [(ticket, 0x210), (tmd, 0xC4)]
        .iter()
        .fold(image, |it, &(at, size)| it.overlaid(at, sign(it.skip(at), size).slice(0, 0x104)));
    assert_encrypts_again("a.cia", image.clone());
    assert_signed(image, &[0x2060, 0x2360, 0x2660, ticket as i64 + 9, tmd as i64 + 9]);
}

#[test]
fn a_personalised_ticket_needs_its_consoles_key() {
    let (sandbox, id, title_key) = (Sandbox::new(), RightsId::new(0x1234), Key::new([3; 16]));
    let wrapped = keys::made_up::<16>("titlekek_11").wrap_key(&title_key);
    let ticket = SwitchTicket::personalised(
        id,
        array(&KEY.to_public_key().oaep_encrypt::<Sha256>(wrapped.expose()).unwrap()),
    );
    let program = switch::program(switch::GAME, &samples::section(&samples::files()))
        .unwrap()
        .title_key(id, &title_key)
        .build(&keys::all(), &Serial);
    let mut files = samples::title(TitleKind::Application, switch::GAME, &program.unwrap());
    files.insert("misnamed.tik".into(), ticket.to_source());
    sandbox.write("a.nsp", switch::package(&files).unwrap());
    sandbox.run(3, "ls a.nsp romfs").mentions("eticket_rsa_keypair");

    let pair = [&KEY.d().to_be_bytes()[..], &modulus(), &[0, 1, 0, 1], &[0; 12]].concat();
    for line in [
        format!("eticket_rsa_keypair = {}", hex::encode(pair)),
        format!("{id} = {}", hex::encode(wrapped.expose())),
    ] {
        sandbox.write(".switch/title.keys", line.into_bytes());
        assert_eq!(sandbox.extracted("a.nsp romfs"), tree_of(&samples::files()));
    }
}
