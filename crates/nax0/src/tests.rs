use crate::{ErrorKind, Keys, Nax0, Place, Source, io::ContentId};
use karuta_crypto::{Key, sha256};

/// Each key is one byte over and over.
fn keys(seed: &str) -> Keys {
    let lines = [
        ("master_key_00", "01", 16),
        ("aes_kek_generation_source", "02", 16),
        ("aes_key_generation_source", "03", 16),
        ("sd_card_kek_source", "04", 16),
        ("sd_card_nca_key_source", "05", 32),
        ("sd_seed", seed, 16),
    ];
    let text = lines.map(|(name, byte, size)| format!("{name} = {}\n", byte.repeat(size))).concat();
    let mut keys = Keys::new();
    keys.add_bytes("made-up.keys", text.as_bytes()).unwrap();
    keys
}

fn place() -> Place {
    Place::content(ContentId::new(0xAB))
}

fn built() -> Source {
    Nax0::build(
        &Source::filled(0x4005, 9),
        &Key::new(std::array::from_fn(|n| n as u8)),
        &place(),
        &keys("06"),
    )
    .unwrap()
}

/// The answer is that of Python's `cryptography`.
#[test]
fn a_file_has_its_known_bytes() {
    assert_eq!(place().path(), "/registered/000000AA/000000000000000000000000000000ab.nca");
    assert_eq!(
        sha256(&built().to_vec().unwrap())[..16],
        u128::to_be_bytes(0xda3b441091c28d6017de8ee7e7ed85bd)
    );
}

#[test]
fn it_opens_only_with_its_seed_and_at_its_place() {
    let file = Nax0::open(built()).unwrap();
    assert_eq!(file.decrypted(&place(), &keys("06")).unwrap().to_vec().unwrap(), [9; 0x4005]);

    let wrong = file.decrypted(&place(), &keys("07")).unwrap_err();
    assert_eq!(wrong.kind(), ErrorKind::WrongKey);
    assert!(wrong.message().starts_with("sd_seed"));
    assert!(file.decrypted(&Place::content(ContentId::new(1)), &keys("06")).is_err());
}

#[test]
fn one_that_is_cut_short_gives_what_is_there() {
    let content =
        Nax0::open(built().slice(0, 0x4025)).unwrap().decrypted(&place(), &keys("06")).unwrap();
    assert_eq!((content.size(), content.present()), (0x4005, 0x20));
    assert_eq!(content.read_array(0).unwrap(), [9; 0x20]);
}
