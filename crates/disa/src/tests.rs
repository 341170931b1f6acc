use crate::{Cmac, ErrorKind, FileTree, Owner, Save, Source, build_extdata, build_save};
use karuta_crypto::Key;
use karuta_savefs::samples::{SMALL_FILE, contents, files, with_small_file_damaged};

#[test]
fn a_save_of_either_kind_gives_its_files() {
    for has_two_partitions in [false, true] {
        let save = Save::open(build_save(&files(), has_two_partitions, None).unwrap()).unwrap();
        assert_eq!(contents(save.files()), contents(&files()));
        assert!(save.files().folder("nothing").is_ok());
        let capacity = save.capacity();
        assert_eq!((capacity.most_folders(), capacity.most_files()), (3, 3));
        assert_eq!(capacity.duplicates_data(), !has_two_partitions);
    }
}

#[test]
fn damage_costs_only_the_file_that_it_lies_in() {
    let damaged = with_small_file_damaged(&build_save(&files(), true, None).unwrap());

    let mut expected = contents(&files());
    expected.insert(SMALL_FILE.into(), None);
    assert_eq!(contents(Save::open(&damaged).unwrap().files()), expected);
    let unchecked = Save::open_unchecked(&damaged).unwrap();
    assert!(unchecked.files().file(SMALL_FILE).unwrap().to_vec().unwrap().starts_with(b"!"));
}

#[test]
fn a_table_that_fails_its_hash_is_damage() {
    let damaged = build_save(&files(), false, None).unwrap().overlaid(0x23A, vec![1]);
    assert_eq!(Save::open(&damaged).unwrap_err().kind(), ErrorKind::Damaged);
    assert!(Save::open_unchecked(&damaged).is_ok());
}

#[test]
fn an_extdata_goes_on_in_a_second_folder_and_names_a_file_that_is_missing() {
    let mut many = files();
    for number in 0..130u8 {
        many.insert(&format!("user/{number}"), vec![number; 3]);
    }
    let stored = build_extdata(&many, None).unwrap();
    assert!(stored.file("00000001/00000000").is_ok());
    assert_eq!(contents(Save::open_extdata(&stored).unwrap().files()), contents(&many));

    let mut lacking = FileTree::new();
    for (path, data) in
        stored.all_files().into_iter().filter(|(path, _)| path != "00000000/00000002")
    {
        lacking.insert(&path, data);
    }
    let extdata = Save::open_extdata(&lacking).unwrap();
    let error = extdata.files().file("main").unwrap().ensure_whole().unwrap_err();
    assert_eq!(error.message(), "its file 00000000/00000002 is missing");
}

/// The answers are those of Python's `cryptography`, over a header of ones.
#[test]
fn each_owner_has_its_known_cmac() {
    let answers = [
        (Owner::Title(2), 0x371725bc5975910492b23c40fdbac03c),
        (Owner::System(2), 0x6fc0329c45b089845325b4f8f753d3c2),
        (Owner::Extdata { id: 2, folder: 3, file: 4 }, 0x3c1703572c28595497a63655899d22da),
    ];
    for (owner, answer) in answers {
        let file = Source::filled(0x200, 1).overlaid(0, u128::to_be_bytes(answer).to_vec());
        let cmac = Cmac::read(&file).unwrap();
        assert!(cmac.holds(&Key::new([5; 16]), owner));
        assert!(!cmac.holds(&Key::new([6; 16]), owner));
    }
}
