use crate::*;
use karuta_crypto::{Key, sha256};
use karuta_io::Source;
use karuta_keys::Keys;
use karuta_layout::{RightsId, TitleId};

#[test]
fn a_switch_ticket_has_its_fields_where_the_spec_says() {
    let ticket = SwitchTicket::common(RightsId::new(0x0102), &Key::new([9; 16]));
    let bytes = ticket.to_source().to_vec().unwrap();
    assert_eq!((bytes.len(), &bytes[..4]), (0x2C0, &[4, 0, 1, 0][..]));
    assert_eq!((&bytes[0x180..0x190], &bytes[0x2AE..0x2B0]), (&[9; 16][..], &[1, 2][..]));
    assert!(!format!("{ticket:?}").contains("9, 9"));
    assert_eq!(ticket.signer(&Chain::default(), &Keys::new()), None);
}

#[test]
fn a_3ds_title_key_comes_back_under_the_common_key() {
    let mut keys = Keys::new();
    let lines = ["slot0x3DKeyX", "common1", "generator"]
        .map(|name| format!("{name}={:032x}\n", name.len()));
    keys.add_bytes("made-up", lines.concat().as_bytes()).unwrap();
    let common = keys.common_key(1).unwrap().keys()[0].clone();
    let bytes = CtrTicket::new(TitleId::new(5), &Key::new([0; 16]), 1, &common).to_source();
    // With a key of zeros, CBC leaves only the IV to encrypt.
    let wrapped = common.wrap_key(&Key::new((5u128 << 64).to_be_bytes()));
    assert_eq!((bytes.size(), &bytes.read_array(0x1BF).unwrap()), (0x350, wrapped.expose()));
    assert_eq!(
        CtrTicket::open(&bytes).unwrap().title_key(&keys).unwrap().keys(),
        [Key::new([0; 16])]
    );
}

#[test]
fn a_tmd_hashes_its_records_in_two_steps() {
    let mut tmd = Tmd::new(TitleId::new(1), 2);
    tmd.set_content(5, 16, [7; 32], true).unwrap();
    let bytes = tmd.to_source().to_vec().unwrap();
    assert_eq!(bytes[0xB04..0xB14], *b"\0\0\0\x05\0\x05\0\x01\0\0\0\0\0\0\0\x10");
    assert_eq!(bytes[0x208..0x228], sha256(&bytes[0xB04..]));
    assert_eq!(bytes[0x1E4..0x204], sha256(&bytes[0x204..0xB04]));
    let check = |offset| {
        Tmd::open_unchecked(Source::new(bytes.clone()).overlaid(offset, vec![1]))
            .unwrap()
            .check()
            .is_ok()
    };
    assert_eq!([0x10, 0x300, 0xB04].map(check), [true, false, false]);
}
