use crate::header::Ivfc;
use crate::{Disf, DisfBuilder, ErrorKind, Kind};
use karuta_crypto::Key;
use karuta_keys::Keys;
use karuta_layout::internal::FromZeros;
use karuta_savefs::Level;
use karuta_savefs::samples::{SMALL_FILE, contents, files, with_small_file_damaged};

#[test]
fn both_versions_give_their_files_and_their_owner() {
    for version in [4, 5] {
        let built = DisfBuilder::new(7).user([1; 16]).time(9).version(version).build(&files());
        let save = Disf::open(built.unwrap()).unwrap();
        assert_eq!(contents(&save.files().unwrap()), contents(&files()));
        let extra = save.extra_data();
        assert_eq!((extra.kind(), extra.user(), extra.time()), (Kind::Account, Some([1; 16]), 9));
    }
}

#[test]
fn damage_costs_only_the_file_that_it_lies_in() {
    let damaged = with_small_file_damaged(&DisfBuilder::new(7).build(&files()).unwrap());

    let mut expected = contents(&files());
    expected.insert(SMALL_FILE.into(), None);
    assert_eq!(contents(&Disf::open(&damaged).unwrap().files().unwrap()), expected);
    let unchecked = Disf::open_unchecked(&damaged).unwrap().files().unwrap();
    assert!(unchecked.file(SMALL_FILE).unwrap().to_vec().unwrap().starts_with(b"!"));
}

#[test]
fn the_second_header_stands_in_for_the_first() {
    let sound = DisfBuilder::new(7).build(&files()).unwrap();
    assert!(!Disf::open(&sound).unwrap().uses_second_header());
    for offset in [0x100, 0x106, 0x700] {
        let save = Disf::open(sound.overlaid(offset, vec![0xFF])).unwrap();
        assert!(save.uses_second_header());
        assert_eq!(contents(&save.files().unwrap()), contents(&files()));
    }
    let torn_twice = sound.overlaid(0x700, vec![1]).overlaid(0x4700, vec![1]);
    assert_eq!(Disf::open(&torn_twice).unwrap_err().kind(), ErrorKind::Damaged);
    assert!(Disf::open_unchecked(&torn_twice).is_ok());
}

#[test]
fn the_cmac_holds_only_under_the_key_of_its_console() {
    let built = DisfBuilder::new(7).cmac_key(&Key::new([0x11; 16])).build(&files());
    let save = Disf::open(built.unwrap()).unwrap();
    let holds_under = |digit: &str| {
        let mut keys = Keys::new();
        keys.add_bytes("keys", format!("save_mac_key_00 = {}", digit.repeat(32)).as_bytes())
            .unwrap();
        save.cmac_holds(&keys).unwrap()
    };
    assert!(holds_under("1") && !holds_under("2"));
    assert_eq!(save.cmac_holds(&Keys::new()).unwrap_err().kind(), ErrorKind::MissingKey);
}

/// The answer is that of Python's `hmac` and `hashlib`.
#[test]
fn a_block_has_its_known_hash() {
    let salts = Ivfc { seed: [3; 32], ..Ivfc::new_zeroed() }.salts();
    let level = Level { stored: Default::default(), block_size: 64, salt: Some(salts[3]) };
    assert_eq!(
        level.hash_of(b"block")[16..],
        u128::to_be_bytes(0xf81b8358e4d6d781b2954b8a54253695)
    );
}
