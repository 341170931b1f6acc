use crate::*;
use karuta_crypto::Key;
use karuta_io::{ErrorKind, Serial, Source};
use karuta_keys::Keys;
use karuta_layout::TitleId;
use karuta_ncch::NcchBuilder;
use proptest::prelude::*;

const ID: TitleId = TitleId::new(9);

fn ncch(size: usize) -> Source {
    NcchBuilder::new(ID).logo(vec![1; size]).build(&Keys::new(), &Serial).unwrap()
}

fn builder() -> NcsdBuilder {
    NcsdBuilder::new(ID)
        .partition(0, ncch(1000))
        .partition(7, ncch(1))
        .title_key(&Key::new([6; 16]))
        .clone()
}

fn open(image: &Source) -> Ncsd {
    Ncsd::open(image, &Keys::new()).unwrap()
}

#[test]
fn the_front_is_laid_out_as_the_spec_says() {
    let image = builder().build().unwrap();
    let word = |offset| u32::from_le_bytes(image.read_array(offset).unwrap());
    assert_eq!(
        [0x120, 0x124, 0x158, 0x15C, 0x200, 0x300].map(word),
        [0x20, 3, 0x23, 2, u32::MAX, 0x4A00]
    );
    let byte = |offset| image.read_array::<1>(offset).unwrap()[0];
    assert_eq!(
        [0x1400, 0x3004, 0x3009, 0x3201, 0x3800, 0x3FFE, 0x3FFF].map(byte),
        [6, 0xAA, 9, 0xFE, 0x0F, 0xAA, 0]
    );
    assert!(open(&image).development().unwrap().unwrap().test_data_matches());
}

#[test]
fn the_mac_guards_the_title_key() {
    let key = |image: &Source| {
        open(image).title_key(&open(image).initial_data().unwrap().unwrap()).map_err(|it| it.kind())
    };
    let image = builder().build().unwrap();
    assert_eq!(key(&image), Ok(Key::new([6; 16])));
    assert_eq!(key(&image.overlaid(0x1020, vec![0; 2])), Err(ErrorKind::Damaged));
    assert_eq!(key(&image.overlaid(0x207, vec![0])), Err(ErrorKind::MissingKey));
}

#[test]
fn a_nand_has_a_partition_at_zero_and_no_unit() {
    let header =
        Source::filled(0x400, 0).overlaid(0x100, b"NCSD".to_vec()).overlaid(0x110, vec![1]);
    let nand = open(&header.overlaid(0x124, vec![2]).overlaid(0x18E, vec![9]));
    assert_eq!(
        (Vec::from_iter(nand.ranges()), nand.header().nand().is_some()),
        (vec![(0, 0..0x400)], true)
    );
    assert_eq!(nand.trimmed(&Serial).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn the_flags_select_the_save_crypto() {
    use SaveCrypto::*;
    let image = builder().build().unwrap();
    let select = |[one, three, seven, addend]: [u8; 4]| {
        let flags = image
            .overlaid(0x188, vec![0, one, 0, three, 1, 1, 0, seven])
            .overlaid(0x1FF, vec![addend]);
        open(&flags).header().card().unwrap().save_crypto()
    };
    let flags = [[0, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [1, 2, 0, 0], [1, 1, 0, 9]];
    assert_eq!(flags.map(select), [Original, HashedKeyY, HashedKeyYNewCounter, System6, New3ds]);
}

#[test]
fn trimming_keeps_save_data_and_refuses_other_data() {
    let padded = open(&builder().save_area(0x6000).build().unwrap()).padded(None).unwrap();
    let trim =
        |image: Source| open(&image).trimmed(&Serial).map(|it| it.size()).map_err(|it| it.kind());
    assert_eq!(trim(padded.clone()), Ok(0x4A00));
    assert_eq!(trim(padded.overlaid(0x6100, vec![1])), Ok(0x8000));
    assert_eq!(trim(padded.overlaid(0x5000, vec![1])), Err(ErrorKind::Unsupported));
}

#[test]
fn a_save_area_in_the_way_moves_to_the_end_of_a_larger_chip() {
    let trimmed = builder().save_area(0x6000).build().unwrap();
    let saved = open(&trimmed).padded(None).unwrap().overlaid(0x6000, vec![7]);
    let [trimmed, saved] = [trimmed, saved]
        .map(|it| open(&it).edit().unwrap().replace(0, ncch(0x3000)).build().unwrap());
    for image in [&trimmed, &saved] {
        assert_eq!(open(image).save_area_offset().unwrap(), Some(0xE000));
    }
    assert_eq!((trimmed.size(), saved.size()), (0x7600, 0x10000));
    assert_eq!(saved.read_array(0xDFFF).unwrap(), [0xFF, 7, 0xFF]);
}

proptest! {
    #[test]
    fn an_edit_moves_later_partitions_and_keeps_the_save_area(size in 1..6000usize) {
        let image = open(&builder().save_area(0x6000).build().unwrap()).padded(None).unwrap().overlaid(0x6000, vec![7]);
        let edited = open(&image).edit().unwrap().replace(0, ncch(size)).build().unwrap();
        let found = [0, 7].map(|index| open(&edited).partition(index).unwrap().to_vec().unwrap());
        prop_assert_eq!(found, [size, 1].map(|size| ncch(size).to_vec().unwrap()));
        prop_assert_eq!((edited.size(), edited.read_array(0x5FFF).unwrap()), (0x8000, [0xFF, 7]));
    }
}
