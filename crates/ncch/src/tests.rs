use crate::*;
use karuta_crypto::Key;
use karuta_exefs::ExeFsBuilder;
use karuta_io::{ErrorKind, Result, Serial, Source};
use karuta_keys::Keys;
use karuta_layout::TitleId;
use karuta_romfs::{RomFsBuilder, Variant};
use proptest::prelude::*;

const ID: TitleId = TitleId::new(0x0004_0010_0000_0102);
const SEEDED: Encryption = Encryption::Seeded(CryptoMethod::Slot0x25);

fn keys(wrong: &str, has_seed: bool) -> Keys {
    let names = [
        "slot0x2CKeyX",
        "slot0x25KeyX",
        "slot0x18KeyX",
        "slot0x1BKeyX",
        "fixedSystemKey",
        "generator",
    ];
    let lines = names
        .iter()
        .zip(1..)
        .map(|(name, n)| format!("{name}={:032x}\n", if *name == wrong { 99 } else { n }));
    let mut keys = Keys::new();
    keys.add_bytes("test", lines.collect::<String>().as_bytes()).unwrap();
    if has_seed {
        keys.add_bytes(
            "seeds",
            &[&1u128.to_le_bytes()[..], &ID.get().to_le_bytes(), &[5; 24]].concat(),
        )
        .unwrap();
    }
    keys
}

fn romfs(bytes: &[u8]) -> Source {
    RomFsBuilder::new(Variant::Ctr).insert("a", bytes.to_vec()).unwrap().build().unwrap()
}

fn exefs(code: &[u8]) -> Source {
    ExeFsBuilder::new().insert(".code", code.to_vec()).insert("icon", vec![2; 9]).build().unwrap()
}

fn builder(encryption: Encryption) -> NcchBuilder {
    let mut builder = NcchBuilder::new(ID);
    builder.encryption(encryption).exheader(&ExHeader::new("test", ID, [0; 0x100], |_| [0; 0x100]));
    builder
        .plain(b"[SDK+A]\0".to_vec())
        .logo(vec![3; 0x200])
        .exefs(exefs(b"code"))
        .romfs(romfs(b"data"));
    builder
}

/// The code, the icon and the RomFS's file.
fn read(image: &Source, keys: &Keys) -> [Result<Vec<u8>, ErrorKind>; 3] {
    let ncch = Ncch::open(image, keys).unwrap();
    let file = |name| ncch.exefs()?.entry(name).unwrap().data().to_vec();
    let data = ncch.romfs().and_then(|it| it.get("a")?.data().unwrap().to_vec());
    [file(".code"), file("icon"), data].map(|it| it.map_err(|error| error.kind()))
}

fn whole(code: &[u8], data: &[u8]) -> [Result<Vec<u8>, ErrorKind>; 3] {
    [Ok(code.into()), Ok(vec![2; 9]), Ok(data.into())]
}

#[test]
fn the_counters_are_those_of_the_spec() {
    let counters =
        [(2, 0x0004001000000102_0300000000000000_u128), (1, 0x0201000010000400_0000000000002000)];
    for (version, counter) in counters {
        let image = builder(Encryption::FixedKey)
            .version(version)
            .build(&keys("", false), &Serial)
            .unwrap();
        let stream = Key::new(5u128.to_be_bytes()).wrap_key(&Key::new(counter.to_be_bytes()));
        let stored: [u8; 4] = image.read_array(0x2000).unwrap();
        assert_eq!(std::array::from_fn(|n| stored[n] ^ stream.expose()[n]), *b"IVFC");
    }
}

#[test]
fn each_key_fails_only_what_it_covers() {
    use ErrorKind::{MissingKey, WrongKey};
    let image = builder(SEEDED).build(&keys("", true), &Serial).unwrap();
    assert_eq!(read(&image, &keys("", false)), [Err(MissingKey), Ok(vec![2; 9]), Err(MissingKey)]);
    assert_eq!(
        read(&image, &keys("slot0x25KeyX", true)),
        [Err(WrongKey), Ok(vec![2; 9]), Err(WrongKey)]
    );
    assert_eq!(
        read(&image, &keys("slot0x2CKeyX", true)),
        [Err(WrongKey), Err(WrongKey), Ok(b"data".into())]
    );
    assert_eq!(Ncch::open(&image, &Keys::new()).unwrap().sdk_tags().unwrap(), ["[SDK+A]"]);
    assert_eq!(
        read(&image.overlaid(0x2000, vec![0; 4]), &keys("", true))[2],
        Err(ErrorKind::Damaged)
    );
}

#[test]
fn stale_flags_need_no_key() {
    let image = builder(SEEDED).build(&keys("", true), &Serial).unwrap();
    let stale = Ncch::open(&image, &keys("", true))
        .unwrap()
        .decrypted()
        .unwrap()
        .overlaid(0, image.slice(0, 0x200));
    assert_eq!(read(&stale, &Keys::new()), whole(b"code", b"data"));
    assert_eq!(read(&stale.overlaid(0x300, vec![1]), &Keys::new()), whole(b"code", b"data"));
}

fn encryptions() -> impl Strategy<Value = Encryption> {
    let methods = [0x00, 0x01, 0x0A, 0x0B].map(CryptoMethod::from);
    let keyed = methods
        .into_iter()
        .flat_map(|method| [Encryption::Secure(method), Encryption::Seeded(method)]);
    prop::sample::select(Vec::from_iter(keyed.chain([Encryption::None, Encryption::FixedKey])))
}

proptest! {
    #[test]
    fn builds_edits_and_decrypts(
        encryption in encryptions(),
        (version, unit) in (0..3u16, 0..2u8),
        code in prop::collection::vec(any::<u8>(), 0..9000),
        data in prop::option::of(prop::collection::vec(any::<u8>(), 0..9000)),
    ) {
        let keys = keys("", true);
        let image = builder(encryption).version(version).unit_size_log2(unit).build(&keys, &Serial).unwrap();
        prop_assert_eq!(read(&image, &keys), whole(b"code", b"data"));

        let mut editor = Ncch::open(&image, &keys).unwrap().edit().unwrap();
        prop_assert!(editor.build(&Serial).unwrap().to_vec().unwrap() == image.to_vec().unwrap());
        if let Some(data) = &data {
            editor.replace(Region::RomFs, romfs(data));
        }
        let edited = editor.replace(Region::ExeFs, exefs(&code)).build(&Serial).unwrap();
        let with_tree = Ncch::open(&edited, &keys).unwrap().region(Region::RomFs).unwrap();
        let again = editor.replace(Region::RomFs, with_tree).build(&Serial).unwrap();
        prop_assert!(again.to_vec().unwrap() == edited.to_vec().unwrap());
        let expected = whole(&code, data.as_deref().unwrap_or(b"data"));
        prop_assert_eq!(&read(&edited, &keys), &expected);
        prop_assert_eq!(read(&Ncch::open(edited, &keys).unwrap().decrypted().unwrap(), &Keys::new()), expected);
    }
}
