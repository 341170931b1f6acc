use crate::*;
use karuta_crypto::{AesXts, Key, sha256};
use karuta_io::{ErrorKind, Serial, Source};
use karuta_keys::{KeyArea, KeyGeneration, Keys};
use karuta_layout::{RightsId, TitleId};
use proptest::prelude::*;

const AREA: Key<0x40> =
    Key::new(*b"0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ+/");

fn keys_with(area_key: u128) -> Keys {
    let mut keys = Keys::new();
    let text = format!(
        "header_key = {:064x}\nkey_area_key_ocean_1f = {area_key:032x}\ntitlekek_1f = {:032x}",
        1, 3
    );
    keys.add_bytes("test.keys", text.as_bytes()).unwrap();
    keys
}

fn builder() -> NcaBuilder {
    let mut builder = NcaBuilder::new(ContentType::Program, TitleId::new(0x1000));
    builder.key_generation(KeyGeneration::new(0x20)).key_area(KeyArea::Ocean, &AREA);
    builder
}

fn build(section: &SectionBuilder) -> Source {
    builder().section(1, section).build(&keys_with(2), &Serial).unwrap()
}

fn open(image: &Source) -> Nca {
    Nca::open(image, &keys_with(2)).unwrap()
}

fn section(image: &Source) -> Section {
    open(image).section(1).unwrap()
}

fn text(size: usize) -> Vec<u8> {
    b"a line of text\n".iter().copied().cycle().take(size).collect()
}

#[test]
fn the_ciphers_are_laid_out_as_the_spec_says() {
    let image =
        build(SectionBuilder::romfs(vec![0; 16]).hash_type(HashType::None).counter(0xAA, 0xBB));
    let mut front = image.read_vec(0, 0xC00).unwrap();
    AesXts::new(&keys_with(2).header_key().unwrap().first()).decrypt(0, &mut front);
    assert_eq!((&front[0x200..0x208], front[0x220]), (&b"NCA3\0\0\x02\x01"[..], 0x20));
    assert_eq!(
        (&front[0x250..0x258], &front[0x2A0..0x2C0]),
        (&[6, 0, 0, 0, 7, 0, 0, 0][..], &sha256(&front[0x600..0x800])[..])
    );
    assert_eq!(&front[0x300..0x340], Key::new(2u128.to_be_bytes()).wrap_key(&AREA).expose());
    let stream = AREA
        .part(0x20)
        .wrap_key(&Key::new(0x000000AA_000000BB_00000000_000000C0_u128.to_be_bytes()));
    assert_eq!(&image.read_array(0xC00).unwrap(), stream.expose());
}

#[test]
fn a_wrong_key_is_not_damage_and_damage_is_not_a_wrong_key() {
    let image = build(&SectionBuilder::romfs(text(100)));
    let read = |image: &Source, keys: &Keys| {
        Nca::open(image, keys)?.section(1).unwrap().open()?.data().to_vec()
    };
    let error = read(&image, &keys_with(9)).unwrap_err();
    assert!(
        error.kind() == ErrorKind::WrongKey && error.message().contains("key_area_key_ocean_1f"),
        "{error}"
    );
    assert_eq!(read(&image, &Keys::new()).unwrap_err().kind(), ErrorKind::MissingKey);
    // The magic number, the FsHeader, the top level and the data.
    for offset in [0x200, 0x7F0, 0xC00, 0x14C00] {
        let damaged = image.overlaid(offset, vec![0x55; 4]);
        assert_eq!(
            read(&damaged, &keys_with(2)).unwrap_err().kind(),
            ErrorKind::Damaged,
            "{offset:#x}"
        );
    }
}

#[test]
fn the_title_key_comes_from_a_ticket_or_is_named_as_missing() {
    let (id, key) = (RightsId::new(0x77), Key::new([4; 16]));
    let image = builder()
        .title_key(id, &key)
        .section(1, &SectionBuilder::romfs(text(9)))
        .build(&keys_with(2), &Serial)
        .unwrap();
    assert!(section(&image).open().unwrap_err().message().contains(&id.to_string()));
    let ticket =
        karuta_ticket::SwitchTicket::common(id, &Key::new(3u128.to_be_bytes()).wrap_key(&key));
    let nca = NcaOptions::new(&keys_with(2)).ticket(&ticket).open(image).unwrap();
    let standalone = nca.edit().unwrap().drop_rights_id().build(&Serial).unwrap();
    assert_eq!(section(&standalone).open().unwrap().data().to_vec().unwrap(), text(9));
}

#[test]
fn xts_sectors_may_count_from_the_start_of_the_nca() {
    let image = build(SectionBuilder::pfs0(text(900)).encryption(EncryptionType::AesXts));
    let xts = AesXts::new(&AREA.part(0));
    let other = image.overlaid(0xC00, xts.encrypting(&xts.decrypting(&image.skip(0xC00), 0), 6));
    assert_eq!(section(&other).open().unwrap().data().to_vec().unwrap(), text(900));
}

#[test]
fn another_base_of_the_same_id_is_called_wrong() {
    let [base, other] =
        [text(70_000), vec![1; 70_000]].map(|data| build(&SectionBuilder::romfs(data)));
    let update = build(SectionBuilder::romfs(text(70_001)).patch_over(&section(&base)));
    assert_eq!(section(&update).open().unwrap_err().kind(), ErrorKind::Incomplete);
    let read = section(&update).open_over(&open(&other)).unwrap().data().to_vec();
    assert_eq!(read.unwrap_err().kind(), ErrorKind::WrongBase);
}

#[test]
fn a_section_that_grows_moves_the_next() {
    let parts = [SectionBuilder::pfs0(text(10)), SectionBuilder::romfs(text(20))];
    let image = builder()
        .section(0, &parts[0].clone())
        .section(1, &parts[1].clone())
        .build(&keys_with(2), &Serial)
        .unwrap();
    assert_eq!(
        open(&image).edit().unwrap().build(&Serial).unwrap().to_vec().unwrap(),
        image.to_vec().unwrap()
    );
    let edited = open(&open(&image).edit().unwrap().replace(0, text(5000)).build(&Serial).unwrap());
    let found = edited.sections().map(|it| it.open().unwrap().data().to_vec().unwrap());
    assert_eq!(Vec::from_iter(found), [text(5000), text(20)]);
}

fn layers() -> impl Strategy<Value = (HashType, EncryptionType, bool)> {
    use {EncryptionType as E, HashType as H};
    let hashes = vec![
        H::HierarchicalSha256,
        H::HierarchicalIntegrity,
        H::HierarchicalSha3,
        H::HierarchicalIntegritySha3,
    ];
    (
        prop::sample::select(hashes),
        prop::sample::select(vec![E::None, E::AesCtr, E::AesCtrSkipLayerHash]),
        any::<bool>(),
    )
}

fn layered(
    data: &[u8],
    (hash, cipher, compressed): (HashType, EncryptionType, bool),
) -> SectionBuilder {
    let mut builder = SectionBuilder::romfs(data.to_vec());
    builder.hash_type(hash).encryption(cipher).block_sizes(&[0x200; 3]).counter(7, 8);
    if compressed {
        builder.compressed(700);
    }
    builder
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(96))]

    #[test]
    fn every_version_round_trips_and_decrypts(
        data in prop::collection::vec(any::<u8>(), 1..3000),
        version in prop::sample::select(vec![Version::Nca0, Version::Nca1, Version::Nca2, Version::Nca3]),
        cipher in prop::sample::select(vec![EncryptionType::None, EncryptionType::AesXts, EncryptionType::AesCtr]),
    ) {
        let part = SectionBuilder::pfs0(data.clone()).encryption(cipher).clone();
        let nca = open(&builder().version(version).section(1, &part).build(&keys_with(2), &Serial).unwrap());
        for nca in [Nca::open(nca.decrypted().unwrap(), &Keys::new()).unwrap(), nca] {
            prop_assert_eq!(&nca.section(1).unwrap().open().unwrap().data().to_vec().unwrap(), &data);
        }
    }

    #[test]
    fn layers_stack_in_any_combination(
        (old_layers, new_layers) in (layers(), layers()),
        (sparse, meta_hash, plaintext) in any::<(bool, bool, bool)>(),
        changes in prop::collection::vec(any::<prop::sample::Index>(), 0..9),
        start: prop::sample::Index,
    ) {
        let with_meta = |mut it: SectionBuilder| if meta_hash { it.meta_hash().clone() } else { it };
        let (old, mut new) = (text(9000), text(9500));
        changes.iter().for_each(|at| *at.get_mut(&mut new) = 0);
        let mut base = build(&layered(&old, old_layers));
        let update = build(with_meta(layered(&new, new_layers)).patch_over(&section(&base)));
        if sparse {
            base = build(with_meta(layered(&old, old_layers)).sparse_for(&section(&update)));
        }
        let [base, update] = [base, update].map(|it| open(&if plaintext { open(&it).decrypted().unwrap() } else { it }));
        update.section(1).unwrap().check_tables().unwrap();
        let contents = update.section(1).unwrap().open_over(&base).unwrap();
        let (data, start) = (contents.data(), start.index(new.len()));
        prop_assert_eq!(data.skip(start as u64).to_vec().unwrap(), &new[start..]);
        prop_assert!(contents.extents().unwrap().iter().all(|it| it.to_vec().is_ok()));
    }
}
