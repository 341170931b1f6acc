use crate::*;
use karuta_crypto::{Key, sha256};
use karuta_hfs0::{Hfs0, Hfs0Builder};
use karuta_io::{ErrorKind, Serial, Source};
use karuta_keys::Keys;
use proptest::prelude::*;

fn partition(size: usize) -> Source {
    Hfs0Builder::new().insert("a", vec![1; size]).build().unwrap()
}

fn builder() -> XciBuilder {
    XciBuilder::new().partition("normal", partition(1)).partition("secure", partition(600)).clone()
}

fn open(image: &Source) -> Xci {
    Xci::open(image, &Keys::new()).unwrap()
}

#[test]
fn the_header_is_laid_out_as_the_spec_says() {
    let image = builder().build().unwrap();
    let word = |offset| u32::from_le_bytes(image.read_array(offset).unwrap());
    assert_eq!(
        (image.size(), [0x104, 0x118, 0x130, 0x138].map(word)),
        (0xFC00, [0x7B, 0x7D, 0xF000, 0x200])
    );
    assert_eq!(image.read_array(0x140).unwrap(), sha256(&image.read_vec(0xF000, 0x200).unwrap()));
    assert_eq!(
        open(&image.overlaid(0xF1F0, vec![1])).root().unwrap_err().kind(),
        ErrorKind::Damaged
    );
}

#[test]
fn a_card_for_china_opens_with_or_without_its_key() {
    let image = builder().card_info(&Key::new([0x11; 16]), 1).build().unwrap();
    assert!(open(&image).root().is_ok());
    let mut keys = Keys::new();
    keys.add_bytes("k", format!("xci_header_key = {}", "11".repeat(16)).as_bytes()).unwrap();
    assert_eq!(Xci::open(image, &keys).unwrap().card_info().unwrap().compatibility_type(), 1);
}

#[test]
fn only_padding_is_trimmed() {
    let image = builder().key_area(true).build().unwrap();
    let padded = open(&image).padded(Some(0x20000)).unwrap();
    assert_eq!(open(&padded).trimmed(&Serial).unwrap().to_vec().unwrap(), image.to_vec().unwrap());
    assert_eq!(
        open(&padded.overlaid(0x1FFFF, vec![0])).trimmed(&Serial).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
    assert_eq!(open(&image).padded(None).unwrap().size(), 998_244_352 + 0x1000);
}

#[test]
fn the_tables_of_nsz_are_forgiven_and_mended() {
    let image = builder().build().unwrap();
    let unhashed =
        [0xF024, 0xF064].iter().fold(image.clone(), |it, &row| it.overlaid(row, vec![0; 0x2C]));
    let card = open(&unhashed.slice(0, image.size() - 0x100));
    assert!(card.is_rewritten_by_nsz().unwrap() && card.ensure_whole().is_ok());
    assert_eq!(card.edit().unwrap().build().unwrap().to_vec().unwrap(), image.to_vec().unwrap());
}

proptest! {
    #[test]
    fn an_edit_can_be_undone(size in 0..3000usize, name in "normal|secure", key_area: bool, padding in 0..900u64) {
        let trimmed = builder().key_area(key_area).build().unwrap();
        let image = open(&trimmed).padded(Some(trimmed.size() + padding)).unwrap();
        let edited = open(&open(&image).edit().unwrap().replace(&name, partition(size)).build_on_same_chip().unwrap());
        prop_assert_eq!(Hfs0::open(edited.partition(&name).unwrap()).unwrap().entries()[0].data().to_vec().unwrap(), vec![1; size]);
        prop_assert!(edited.trimmed(&Serial).is_ok());
        let undone = edited.edit().unwrap().replace(&name, open(&image).partition(&name).unwrap()).build_on_same_chip().unwrap();
        prop_assert!(undone.to_vec().unwrap() == image.to_vec().unwrap());
    }
}
