//! Small files that are parsed in memory.

use crate::{bytes, read};
use karuta::crypto::Key;
use karuta::keys::{Authority, KeyArea, KeyGeneration};
use karuta::layout::{Describe, RightsId};
use karuta::meta::{Cnmt, ContentKind, Nacp, Npdm, Smdh, TitleKind};
use karuta::ticket::{Chain, CtrTicket, SwitchTicket, Tmd};
use karuta::{Keys, Source, TitleId};
use karuta_demo::keys;

const ID: TitleId = TitleId::new(0x1000);

pub(crate) fn keys(input: &[u8]) {
    let (mut keys, generation) = (Keys::new(), KeyGeneration::new(0));
    let _ = keys.add_bytes("keys", input);
    let _ = (
        keys.header_key(),
        keys.wrapped_title_key(RightsId::new(1)),
        keys.eticket_rsa_keypair(),
        keys.title_key_count(),
    );
    let _ = keys.signer(Authority::NcaHeader(0), b"message", &[1; 0x100]);
    let found = [
        keys.key_area_key(KeyArea::Ocean, generation),
        keys.titlekek(generation),
        keys.slot_key(0x2C, &Key::new([0; 16])),
        keys.common_key(0),
    ];
    for candidates in found.into_iter().flatten() {
        let said = format!("{:#} {keys:?} {candidates:?}", keys.wrong(&candidates, "test"));
        assert!(!said.contains(&hex::encode(candidates.first().expose())), "a key is shown");
    }
}

pub(crate) fn keys_seeds() -> Vec<Vec<u8>> {
    let names = "master_kek_00 master_key_source aes_kek_generation_source aes_key_generation_source titlekek_source header_kek_source \
        key_area_key_ocean_source :AES slot0x2CKeyX slot0x2CKeyY slot0x2CKeyN slot0x3DKeyX common0 00000000000000000000000000000001";
    let text: String = names
        .split_whitespace()
        .zip(1..)
        .map(|(name, n)| format!("{name} = {n:032x} ; é\r\n"))
        .collect();
    let more = format!(
        "header_key_source={:064x}\ngenerator,{:032x}\nnca_header_sign_key_modulus={}",
        1,
        2,
        "c1".repeat(0x100)
    );
    vec![
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        (text + &more).into(),
    ]
}

/// The bytes also serve as the table of a boot ROM.
pub(crate) fn seeddb(input: &[u8]) {
    let mut keys = Keys::new();
    let rom = karuta_demo::noise("rom", 0x8000)
        .overlaid(0x59D0, input.to_vec())
        .read_vec(0, 0x8000)
        .unwrap();
    let _ = (
        keys.add_seeddb_bytes("seeds", input),
        keys.add_bytes("any", input),
        keys.add_bytes("boot9", &rom),
    );
    let _ = (keys.seed(ID), keys.seed_count());
}

pub(crate) fn seeddb_seeds() -> Vec<Vec<u8>> {
    vec![keys::seeddb(ID)]
}

/// The certificates of the issuers that the writers name, with moduli that are only odd numbers.
pub(crate) fn chain() -> Vec<u8> {
    let certificate = |issuer: &str, name: &str| {
        let fields = [
            (0, &[0, 1, 0, 4][..]),
            (0x140, issuer.as_bytes()),
            (0x183, &[1]),
            (0x184, name.as_bytes()),
            (0x1C8, &[0xC1; 0x100]),
        ];
        bytes(Ok(fields
            .iter()
            .fold(Source::filled(0x300, 0), |it, (at, bytes)| it.overlaid(*at, bytes.to_vec()))))
    };
    [certificate("Root", "CA00000003"), certificate("Root-CA00000003", "XS0000000c")].concat()
}

/// The input is read as each kind of document.
pub(crate) fn ticket(input: &[u8]) {
    let (source, keys) = (Source::new(input.to_vec()), keys::all());
    let chain = Chain::open(&source).or_else(|_| Chain::open(chain())).unwrap();
    let is_start =
        |written: Source| assert!(input.starts_with(&read(&written).unwrap_or_default()));
    chain.describe();
    if let Ok(ticket) = SwitchTicket::open(&source) {
        let _ = (
            ticket.wrapped_title_key(&keys),
            ticket.signer(&chain, &keys),
            ticket.body().describe(),
            is_start(ticket.to_source()),
        );
    }
    if let Ok(ticket) = CtrTicket::open(&source) {
        let _ = (
            ticket.title_key(&keys),
            ticket.signer(&chain, &keys),
            ticket.body().describe(),
            is_start(ticket.to_source()),
        );
    }
    if let Ok(mut tmd) = Tmd::open_unchecked(&source) {
        let _ = (tmd.check(), tmd.signer(&chain, &keys), tmd.describe(), is_start(tmd.to_source()));
        if tmd.set_content(1, 2, [3; 32], true).is_ok() {
            Tmd::open(tmd.to_source()).unwrap();
        }
    }
}

pub(crate) fn ticket_seeds() -> Vec<Vec<u8>> {
    let (key, id, mut tmd) = (Key::new([1; 16]), RightsId::new(1), Tmd::new(ID, 0));
    tmd.set_content(1, 2, [3; 32], false).unwrap();
    let switch = [SwitchTicket::common(id, &key), SwitchTicket::personalised(id, [1; 0x100])]
        .map(|it| it.to_source());
    switch
        .into_iter()
        .chain([CtrTicket::new(ID, &key, 0, &key).to_source(), tmd.to_source(), chain().into()])
        .map(|it| bytes(Ok(it)))
        .collect()
}

/// Each of these files is written as it was read.
macro_rules! lossless {
    ($format:ident, $input:expr) => {{
        let Ok(parsed) = $format::open($input.to_vec()) else { return };
        parsed.describe();
        assert!($input.starts_with(&read(&parsed.to_source()).unwrap_or_default()));
        parsed
    }};
}

pub(crate) fn cnmt(input: &[u8]) {
    let mut cnmt = lossless!(Cnmt, input);
    if cnmt.push_content(ContentKind::Data, 1, &[2; 32], 3).is_ok() {
        assert_eq!(Cnmt::open(cnmt.to_source()).unwrap().contents().last().unwrap().size(), 3);
    }
}

pub(crate) fn cnmt_seeds() -> Vec<Vec<u8>> {
    let seed = |kind: u8| {
        let mut cnmt = Cnmt::new(TitleKind::from(kind), ID, 1);
        bytes(cnmt.push_content(ContentKind::Program, 0, &[1; 32], 2).map(|()| cnmt.to_source()))
    };
    [3, 0x80, 0x81, 0x82, 0x83, 0x84].map(seed).into()
}

pub(crate) fn nacp(input: &[u8]) {
    let nacp = lossless!(Nacp, input);
    if let Ok(packed) = nacp.clone().with_compressed_titles() {
        assert_eq!(Nacp::open(packed.to_source()).unwrap().titles(), nacp.titles());
    }
}

pub(crate) fn nacp_seeds() -> Vec<Vec<u8>> {
    let nacp = Nacp::new("かるた", "b", "1.0");
    [Ok(nacp.clone()), nacp.with_compressed_titles()]
        .map(|it| bytes(it.map(|it| it.to_source())))
        .into()
}

pub(crate) fn npdm(input: &[u8]) {
    let npdm = lossless!(Npdm, input);
    assert!(npdm.acid_signed_bytes().len() <= input.len());
}

pub(crate) fn npdm_seeds() -> Vec<Vec<u8>> {
    let npdm = Npdm::new("a", ID, [1; 0x100], |_| [2; 0x100]).to_source();
    vec![bytes(Ok(npdm.overlaid(0x2A8, vec![0, 2, 0, 0, 9])))]
}

pub(crate) fn smdh(input: &[u8]) {
    let smdh = lossless!(Smdh, input);
    assert_eq!(smdh.large_icon().len(), 48 * 48 * 3);
    assert_eq!(smdh.title().is_some(), !smdh.titles().is_empty());
}

pub(crate) fn smdh_seeds() -> Vec<Vec<u8>> {
    vec![bytes(Ok(Smdh::new("🎴", "b", |x, y| [x as u8, y as u8, 0]).to_source()))]
}
