use crate::switch::{HashTableInfo, IvfcInfo};
use crate::*;
use karuta_crypto::HashAlgorithm::{Sha3_256, Sha256};
use karuta_crypto::sha256;
use karuta_io::{Serial, Source};
use proptest::prelude::*;

type Open = Box<dyn Fn(&Source) -> karuta_io::Result<HashTree>>;

fn trees(data: &[u8], log2: u32) -> Vec<(Source, Open)> {
    let data = Source::new(data.to_vec());
    let (table, under_table) =
        HashTableInfo::build(&data, Sha3_256, 1 << log2, 0, &Serial).unwrap();
    let (ivfc, under_ivfc) = IvfcInfo::build(&data, Sha256, &[128, 1 << log2], &Serial).unwrap();
    vec![
        (under_table, Box::new(move |it| HashTree::open_table(it, &table, Sha3_256))),
        (under_ivfc, Box::new(move |it| HashTree::open_ivfc(it, &ivfc, Sha256))),
        (ctr::build(&data, &Serial).unwrap(), Box::new(|it| HashTree::open_ctr(it))),
    ]
}

#[test]
fn ivfc_claims_whole_blocks_for_its_hashes_and_the_exact_size_for_its_data() {
    let (ivfc, _) =
        IvfcInfo::build(&Source::filled(300, 1), Sha256, &[0x200, 0x100, 0x80], &Serial).unwrap();
    assert_eq!(
        ivfc.levels().each_ref().map(|it| it.hash_data_size()),
        [0x200, 0x100, 300, 0, 0, 0]
    );
}

#[test]
fn a_table_hashes_a_short_block_as_it_is_and_ivfc_pads_it() {
    let data = Source::new(b"abc".to_vec());
    let (table, storage) = HashTableInfo::build(&data, Sha256, 64, 0, &Serial).unwrap();
    assert_eq!(storage.read_array(0).unwrap(), sha256(b"abc"));
    assert_eq!(table.master_hash(), &sha256(&sha256(b"abc")));
    let (ivfc, _) = IvfcInfo::build(&data, Sha256, &[64], &Serial).unwrap();
    assert_eq!(ivfc.master_hash(), &sha256(&[&b"abc"[..], &[0; 61]].concat()));
}

#[test]
fn a_3ds_tree_has_its_data_first() {
    let image = ctr::build(&Source::filled(0x1000, 1), &Serial).unwrap();
    let padded = |hash: [u8; 32]| sha256(&[&hash[..], &[0; 0xFE0]].concat());
    let second = sha256(&[1; 0x1000]);
    let found = [0x3000, 0x2000, 0x60].map(|offset| image.read_array(offset).unwrap());
    assert_eq!(found, [second, padded(second), padded(padded(second))]);
    assert_eq!((image.read_array(0x1000).unwrap(), image.size()), ([1], 0x4000));
}

proptest! {
    #[test]
    fn any_range_reads_back(
        data in prop::collection::vec(any::<u8>(), 1..20_000),
        log2 in 6..13u32,
        a: prop::sample::Index,
        b: prop::sample::Index,
    ) {
        let (a, b) = (a.index(data.len()), b.index(data.len()));
        for (storage, open) in trees(&data, log2) {
            let found = open(&storage).unwrap().data().read_vec(a.min(b) as u64, a.abs_diff(b) as u64);
            prop_assert_eq!(found.unwrap(), &data[a.min(b)..a.max(b)]);
        }
    }

    #[test]
    fn a_flip_in_any_level_is_found(
        data in prop::collection::vec(any::<u8>(), 5000..9000),
        level: prop::sample::Index,
        byte: prop::sample::Index,
    ) {
        for (storage, open) in trees(&data, 8) {
            let sound = open(&storage).unwrap();
            let range = level.get(&[sound.hash_levels(), &[sound.data_level()]].concat()).range();
            let mut bytes = storage.to_vec().unwrap();
            bytes[range.start as usize + byte.index(range.count())] ^= 1;
            let tree = open(&bytes.into()).unwrap();
            prop_assert!(tree.data().to_vec().is_err());
            prop_assert!(tree.matches_anywhere(0).unwrap());
        }
    }
}
