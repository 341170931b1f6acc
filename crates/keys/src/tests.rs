use crate::*;
use karuta_crypto::{Key, PublicKey};
use karuta_io::ErrorKind;
use karuta_layout::TitleId;

const A: &str = "000102030405060708090a0b0c0d0e0f";
const FIRST: KeyGeneration = KeyGeneration::new(0);

fn keys(text: impl AsRef<[u8]>) -> Keys {
    let mut keys = Keys::new();
    keys.add_bytes("my.keys", text.as_ref()).unwrap();
    keys
}

fn line(name: &str, value: u128) -> String {
    format!("{name} = {value:032x}\n")
}

fn key(value: u128) -> Key {
    Key::new(value.to_be_bytes())
}

#[test]
fn files_are_read_as_people_save_them() {
    let plain = format!("# 上の鍵\r\nodd = 12345\r\nTitleKek_00 = {A} ; é\r\n");
    let utf16 =
        |bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(bytes).collect();
    let files: [Vec<u8>; 10] = [
        plain.clone().into(),
        format!("\u{FEFF}titlekek_00={A}").into(),
        format!("a=1\rtitlekek_00\t,\u{A0}{}\r", A.to_uppercase()).into(),
        format!("\"titlekek_00\" = \"0x{A}\"\ntitlekek_00 = {A}\n").into(),
        format!("titlekek_00 = 12\ntitlekek_00 = {A}\n\x1A").into(),
        [b"; \x82\xA0\xFF\n", format!("titlekek_00 {A}").as_bytes()].concat(),
        utf16(u16::to_le_bytes, &format!("\u{FEFF}{plain}")),
        utf16(u16::to_be_bytes, &format!("\u{FEFF}{plain}")),
        utf16(u16::to_le_bytes, &plain),
        utf16(u16::to_be_bytes, &plain),
    ];
    for file in files {
        let found = keys(&file).titlekek(FIRST).unwrap();
        assert_eq!(found.keys(), [key(0x000102030405060708090a0b0c0d0e0f)], "{file:?}");
    }
}

#[test]
fn a_file_of_another_kind_is_refused() {
    let error = Keys::new().add_bytes("a.txt", b"Dear reader,\nno keys here").unwrap_err();
    assert_eq!((error.kind(), error.location()), (ErrorKind::BadKeyFile, Some("a.txt")));
    assert_eq!(keys("# none yet\n").files()[0].entries(), 0);
    assert_eq!(Keys::new().add_file("/no/such/file").unwrap_err().kind(), ErrorKind::System);
}

#[test]
fn a_missing_key_names_itself_its_system_version_and_the_files() {
    let error =
        keys(line("a", 1)).key_area_key(KeyArea::Ocean, KeyGeneration::new(0x15)).unwrap_err();
    let said = format!("{error:#}");
    assert_eq!(error.kind(), ErrorKind::MissingKey);
    assert!(
        ["key_area_key_ocean_14", "21.0.0", "my.keys"].iter().all(|it| said.contains(it)),
        "{said}"
    );
}

#[test]
fn a_short_key_is_wrong_and_is_not_shown() {
    let error = keys(format!("\ntitlekek_00 = {}", &A[1..])).titlekek(FIRST).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::WrongKey);
    assert_eq!(
        error.message(),
        "titlekek_00 (my.keys, line 2) is wrong: it has 31 hex digits, not 32"
    );
}

#[test]
fn switch_keys_are_derived_from_their_sources() {
    let sources = ["master_kek_02", "master_key_source", "aes_kek_generation_source"]
        .into_iter()
        .chain(["key_area_key_system_source", "aes_key_generation_source"]);
    let keys = keys(sources.zip(1..).map(|(name, value)| line(name, value)).collect::<String>());
    let expected = (2..=5).fold(key(1), |kek, source| kek.unwrap_key(&key(source)));
    assert_eq!(
        keys.key_area_key(KeyArea::System, KeyGeneration::new(3)).unwrap().keys(),
        [expected]
    );
}

#[test]
fn every_distinct_value_of_a_name_is_a_candidate() {
    let keys = keys([1, 2, 1].map(|value| line("titlekek_00", value)).concat());
    assert_eq!(keys.titlekek(FIRST).unwrap().keys(), [key(1), key(2)]);
}

#[test]
fn the_scrambler_takes_a_stated_or_a_solved_constant() {
    // X = 1 rolls to 4, Y = 2 makes 6, and the constant 10 makes 16.
    let stated = keys(line("slot0x2CKeyX", 1) + &line("generator", 10));
    let triple =
        line("slot0x31KeyX", 0) + &line("slot0x31KeyY", 1) + &line("slot0x31KeyN", 11 << 87);
    for keys in [stated, keys(line("slot0x2CKeyX", 1) + &triple)] {
        assert_eq!(keys.slot_key(0x2C, &key(2)).unwrap().keys(), [key(16 << 87)]);
    }
    let neither = keys(line("slot0x2CKeyX", 1)).slot_key(0x2C, &key(2)).unwrap_err();
    assert!(neither.message().starts_with("generatorConstant is missing"));
    assert!(neither.hint().unwrap().contains("GodMode9"));
}

#[test]
fn boot9_gives_its_key_xs_from_either_kind_of_dump() {
    let mut rom = vec![0; 0x10000];
    karuta_crypto::AesCtr::new(&key(7)).apply(0, 0, &mut rom);
    assert_eq!(
        Keys::new().add_bytes("noise", &rom[1..]).unwrap_err().kind(),
        ErrorKind::BadKeyFile
    );
    rom[0xD9D0..][..16].copy_from_slice(&1u128.to_be_bytes());
    rom[0xDA00..][..16].copy_from_slice(&2u128.to_be_bytes());
    rom[0xDA20..][..16].copy_from_slice(&3u128.to_be_bytes());
    for dump in [&rom[..], &rom[0x8000..]] {
        let mut keys = keys(line("generator", 0));
        keys.add_bytes("boot9.bin", dump).unwrap();
        for (slot, x) in [(0x2C, 1), (0x2F, 1), (0x3B, 2), (0x3D, 3)] {
            assert_eq!(keys.slot_key(slot, &key(0)).unwrap().keys()[0], key(x << 89));
        }
    }
}

#[test]
fn seeds_are_found_by_program_id() {
    let file =
        [&1u128.to_le_bytes()[..], &7u64.to_le_bytes(), &9u128.to_be_bytes(), &[0; 8]].concat();
    assert_eq!(keys(&file).seed(TitleId::new(7)).unwrap().keys(), [key(9)]);
    assert_eq!(
        Keys::new().add_seeddb_bytes("s", &file[..40]).unwrap_err().kind(),
        ErrorKind::BadKeyFile
    );
}

#[test]
fn every_built_in_modulus_is_a_usable_key() {
    for (name, modulus) in moduli::RETAIL.iter().chain(moduli::DEVELOPMENT) {
        assert!(PublicKey::from_modulus(&hex::decode(modulus).unwrap()).is_some(), "{name}");
    }
}

#[test]
fn aeskeydb_gives_open_keys_and_sealed_ones_whatever_the_order_of_the_files() {
    // With zeros for KeyX 0x2C and the constant, the seal is the key of zeros.
    let entry = |slot: u8, is_sealed: u8, x: u128| {
        let (mut entry, mut x) = ([0; 16], x.to_be_bytes());
        (entry[0], entry[1]) = (slot, b'X');
        if is_sealed == 1 {
            karuta_crypto::AesCtr::new(&key(0)).apply(u128::from_be_bytes(entry), 0, &mut x);
        }
        entry[15] = is_sealed;
        [entry, x].concat()
    };
    let mut keys = keys([entry(0x25, 1, 5), entry(0x18, 0, 6)].concat());
    let error = keys.slot_key(0x25, &key(0)).unwrap_err();
    assert!(error.message().starts_with("slot0x2CKeyX is missing"), "{error}");
    keys.add_bytes("more", (line("slot0x2CKeyX", 0) + &line("generator", 0)).as_bytes()).unwrap();
    for (slot, x) in [(0x25, 5), (0x18, 6)] {
        assert_eq!(keys.slot_key(slot, &key(0)).unwrap().keys(), [key(x << 89)]);
    }
}

/// The answers are those of a Python program that follows the same description.
#[test]
fn the_keys_of_one_3ds_are_the_known_ones() {
    let counting =
        |size: usize, step: usize| Vec::from_iter((0..size).map(|n| (n * step % 251) as u8));
    let otp = [counting(0xE0, 3), karuta_crypto::sha256(&counting(0xE0, 3)).into()].concat();
    let mut keys = keys(line("generator", 7));
    keys.add_bytes("boot9.bin", &counting(0x10000, 1)).unwrap();
    keys.add_bytes("otp.bin", &otp).unwrap();

    assert_eq!(keys.ctrnand_key(4).unwrap().first(), key(0xfcc1f7a0e90e11a1f0d5161da99540a9));
    assert_eq!(keys.ctrnand_key(5).unwrap_err().kind(), ErrorKind::MissingKey);
    assert_eq!(crate::id0_of(&key(9)), 0xe88339c0640737c87385fbeb738412c8);
    let zeros = crate::Source::filled(16, 0);
    let stream = crate::file_cipher(&karuta_crypto::AesCtr::new(&key(9)), "DBS/title.db", &zeros);
    assert_eq!(
        u128::from_be_bytes(stream.read_array(0).unwrap()),
        0x89b40cd3d2039dd83fdbfc7983ab9c06
    );
}
