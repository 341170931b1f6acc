use crate::*;
use karuta_io::Source;
use karuta_layout::{ContentId, TitleId};
use proptest::prelude::*;

#[test]
fn reads_a_cnmt_laid_out_from_the_spec() {
    let header = [&0x1800u64.to_le_bytes()[..], b"\0\0\x01\0\x81\0\x18\0\x01\0", &[0; 14]].concat();
    let extended = [0x1000u64, 9, 0].map(u64::to_le_bytes).concat();
    let record = [&[7; 48][..], &[0, 0, 0, 0, 1, 0xFF, 3, 2]].concat();
    let bytes = [header, extended, record, vec![0; 32]].concat();
    let cnmt = Cnmt::open(bytes.clone()).unwrap();
    assert_eq!((cnmt.header().version(), cnmt.base_id()), (0x10000, Some(TitleId::new(0x1000))));
    assert_eq!(cnmt.required_system_version(), Some(9));
    let content = &cnmt.contents()[0];
    assert_eq!(
        (content.size(), content.kind(), content.id_offset()),
        (1 << 32, ContentKind::Control, 2)
    );
    assert_eq!(cnmt.to_source().to_vec().unwrap(), bytes);
    assert!(Cnmt::open(bytes[..0x60].to_vec()).is_err());
}

#[test]
fn a_replaced_content_gets_the_id_of_its_hash() {
    let mut cnmt = Cnmt::new(TitleKind::AddOnContent, TitleId::new(0x3001), 0);
    cnmt.push_content(ContentKind::Data, 0, &[1; 32], 5).unwrap();
    assert!(cnmt.replace_content(ContentId::of_hash(&[1; 32]), &[2; 32], 6));
    let cnmt = Cnmt::open(cnmt.to_source()).unwrap();
    assert_eq!(cnmt.contents()[0].id().to_string(), "02".repeat(16));
    assert_eq!(cnmt.application_id(), Some(TitleId::new(0x2000)));
}

#[test]
fn a_nacp_without_english_gives_its_first_name() {
    let bytes = Source::filled(0x4000, 0)
        .overlaid(0x600, "かるた".as_bytes().to_vec())
        .overlaid(0x3060, b"2.1".to_vec());
    let nacp = Nacp::open(&bytes).unwrap();
    assert_eq!(
        (nacp.title().unwrap().language(), nacp.title().unwrap().name()),
        ("Japanese", "かるた")
    );
    assert_eq!(nacp.display_version(), "2.1");
}

#[test]
fn the_acid_is_signed_from_its_modulus_on() {
    let mut signed = Vec::new();
    let made = Npdm::new("a", TitleId::new(3), [1; 0x100], |bytes| {
        signed = bytes.to_vec();
        [2; 0x100]
    });
    let npdm = Npdm::open(made.to_source()).unwrap();
    assert_eq!((npdm.acid_signed_bytes(), npdm.program_id().get()), (&signed[..], 3));
    assert_eq!(signed[0xFF..0x104], *b"\x01ACID");
}

#[test]
fn icon_pixels_lie_in_tiles() {
    // x = 13 and y = 10 are 5 and 2 in tile 7, and interleave to 0b011001.
    let blank = Smdh::new("a", "b", |_, _| [0; 3]).to_source();
    let icon = Smdh::open(blank.overlaid(0x24C0 + 2 * (7 * 64 + 0b011001), vec![0x00, 0xF8]))
        .unwrap()
        .large_icon();
    assert_eq!(icon[3 * (10 * 48 + 13)..][..3], [255, 0, 0]);
    assert_eq!(icon.iter().filter(|&&channel| channel != 0).count(), 1);
}

proptest! {
    #[test]
    fn names_round_trip(name in "[a-zか🎴]{1,30}", publisher in "[A-Z ]{0,30}") {
        let nacp = Nacp::new(&name, &publisher, "1");
        let packed = nacp.clone().with_compressed_titles().unwrap();
        let smdh = Smdh::open(Smdh::new(&name, &publisher, |_, _| [0; 3]).to_source()).unwrap();
        let nacps = [nacp, packed].map(|it| Nacp::open(it.to_source()).unwrap().title().cloned());
        for title in nacps.into_iter().chain([smdh.title().cloned()]).map(Option::unwrap) {
            prop_assert_eq!((title.name(), title.publisher()), (&*name, &*publisher));
        }
    }
}
