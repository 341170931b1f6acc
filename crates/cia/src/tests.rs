use crate::*;
use karuta_crypto::Key;
use karuta_io::{ErrorKind, Serial};
use karuta_keys::Keys;
use karuta_layout::TitleId;
use karuta_ticket::CtrTicket;
use proptest::prelude::*;

const ID: TitleId = TitleId::new(3);
const TITLE_KEY: Key = Key::new([8; 16]);

fn keys(common: u128) -> Keys {
    let mut keys = Keys::new();
    keys.add_bytes(
        "test",
        format!("slot0x3DKeyX={:032x}\ngenerator={:032x}\ncommon1={common:032x}", 1, 2).as_bytes(),
    )
    .unwrap();
    keys
}

fn builder() -> CiaBuilder {
    let ticket = CtrTicket::new(ID, &TITLE_KEY, 1, &keys(3).common_key(1).unwrap().first());
    CiaBuilder::new(ID).encrypted(&ticket, &TITLE_KEY).meta(vec![4; 10]).clone()
}

#[test]
fn the_iv_is_the_index_and_the_meta_section_comes_last() {
    let image = builder().content(9, vec![0; 16]).build(&Serial).unwrap();
    // The ticket of 0x350 bytes and the TMD of 0xB34, each aligned.
    let first_block = TITLE_KEY.wrap_key(&Key::new((9u128 << 112).to_be_bytes()));
    assert_eq!(&image.read_array(0x2040 + 0x380 + 0xB40).unwrap(), first_block.expose());
    assert_eq!(
        (image.read_array(0x20).unwrap(), image.skip(0x2F40).to_vec().unwrap()),
        ([0, 0x40], vec![4; 10])
    );
}

#[test]
fn a_wrong_common_key_is_named() {
    let image = builder().content(0, vec![0; 0x200]).build(&Serial).unwrap();
    let error = Cia::open(image, &keys(4)).unwrap().content(0).unwrap_err();
    assert!(
        error.kind() == ErrorKind::WrongKey && error.message().starts_with("common1"),
        "{error}"
    );
}

#[test]
fn a_content_that_is_listed_twice_is_damage() {
    let image = builder().content(0, vec![0; 16]).content(1, vec![1; 16]).build(&Serial).unwrap();
    // The index in the second record, and then the hashes above it.
    let forged = image.overlaid(0x2040 + 0x380 + 0xB04 + 0x30 + 4, vec![0, 0]);
    let unchecked = Cia::open_unchecked(&forged, &keys(3)).unwrap();
    let mut tmd = unchecked.tmd().unwrap().clone();
    tmd.set_content(0, 16, [0; 32], true).unwrap();
    let checked = Cia::open(forged.overlaid(0x2040 + 0x380, tmd.to_source()), &keys(3)).unwrap();
    for error in [checked.content(0).unwrap_err(), unchecked.edit().unwrap_err()] {
        assert_eq!(error.message(), "the TMD lists content 0 twice");
    }
}

#[test]
fn a_new_title_key_covers_the_contents_that_are_kept() {
    let old =
        Cia::open(builder().content(0, vec![0; 0x200]).build(&Serial).unwrap(), &keys(3)).unwrap();
    let key = Key::new([9; 16]);
    let ticket = CtrTicket::new(ID, &key, 1, &keys(5).common_key(1).unwrap().first());
    let new = old.edit().unwrap().encrypted(&ticket, &key).build(&Serial).unwrap();
    assert_eq!(Cia::open(new, &keys(5)).unwrap().content(0).unwrap().to_vec().unwrap(), [0; 0x200]);
}

proptest! {
    #[test]
    fn builds_and_edits(
        mut model in prop::collection::btree_map(0..20u16, any::<Vec<[u8; 16]>>().prop_map(Vec::into_flattened), 1..5),
        drops_layer: bool,
    ) {
        let mut builder = builder();
        for (&index, bytes) in &model {
            builder.content(index, bytes.clone());
        }
        let mut editor = Cia::open(builder.build(&Serial).unwrap(), &keys(3)).unwrap().edit().unwrap();
        if drops_layer {
            editor.unencrypted();
        }
        let first = *model.keys().next().unwrap();
        model.insert(first, vec![7; 48]);
        let cia = Cia::open(editor.content(first, vec![7; 48]).build(&Serial).unwrap(), &keys(3)).unwrap();
        prop_assert!(cia.contents().all(|it| it.flags().encrypted() != drops_layer));
        let found = cia.contents().map(|it| (it.index(), cia.content(it.index()).unwrap().to_vec().unwrap()));
        prop_assert_eq!(Vec::from_iter(found), Vec::from_iter(model));
    }
}
