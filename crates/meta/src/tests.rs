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

fn laid_over(file: Source, fields: &[(u64, &[u8])]) -> Source {
    fields.iter().fold(file, |file, (offset, bytes)| file.overlaid(*offset, bytes.to_vec()))
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn ratings(all: impl Iterator<Item = AgeRating>) -> String {
    Vec::from_iter(all.map(|it| format!("{} {}", it.board().name(), it.age()))).join(", ")
}

/// The figures are those of `game2.nacp` in TeamPopplio/GridClickers3D, which nacptool made.
#[test]
fn reads_the_settings_of_published_homebrew() {
    let ages = [12, 0xFF, 0xFF, 10, 0xFF, 12, 12, 12, 12, 12, 13, 13];
    let fields: [(u64, &[u8]); 6] = [
        (0x3025, &[1]),
        (0x3036, &[1]),
        (0x3040, &ages),
        (0x3080, &[0, 0, 0xE0, 3]),
        (0x3088, &[0, 0, 0x18]),
        (0x30F0, &[2, 1]),
    ];
    let nacp = Nacp::open(laid_over(Nacp::new("a", "b", "1").to_source(), &fields)).unwrap();
    let settings = nacp.settings();
    assert_eq!(settings.startup_user_account(), StartupUserAccount::Required);
    assert_eq!(
        (settings.user_save_size(), settings.user_save_journal_size()),
        (62 << 20, 1536 << 10)
    );
    assert!(settings.confirms_data_loss() && settings.handles_logo());
    assert_eq!(settings.logo_type(), LogoType::Vendor);
    let expected =
        "CERO 12, ESRB 10, USK 12, PEGI 12, PEGI-PT 12, BBFC 12, Russian 12, ACB 13, OFLC 13";
    assert_eq!(ratings(settings.ratings()), expected);
}

#[test]
fn a_nacp_gets_a_new_id_in_every_place_and_shows_no_secret() {
    let id = TitleId::new(0x0100_1234_5678_A000);
    let fields: [(u64, &[u8]); 4] = [
        (0x304C, &[0]),
        (0x3100, b"secret"),
        (0x3220, b"secret"),
        (0x33C0, &[1, 0x80, 2, 0, 3, 0]),
    ];
    let nacp = Nacp::open(laid_over(Nacp::new("a", "b", "1").to_source(), &fields)).unwrap();
    let nacp = nacp.for_application(id);
    let at = |offset| u64::from_le_bytes(nacp.to_source().read_array(offset).unwrap());
    assert_eq!([0x3038, 0x3078, 0x30B0, 0x30E8, 0x30F8].map(at), [id.get(); 5]);
    assert_eq!(at(0x3070), 0x0100_1234_5678_B000);

    let settings = nacp.settings();
    assert_eq!(ratings(settings.ratings()), "IARC 0");
    assert_eq!(settings.required_add_ons(), [vec![1, 2], vec![3]]);
    assert_eq!(
        (settings.bcat_passphrase(), &settings.send_group().key()[..6]),
        (&b"secret"[..], &b"secret"[..])
    );
    let shown = format!("{:?}", layout::Describe::describe(&nacp));
    assert!(!shown.contains("secret") && !shown.contains("115, 101, 99"), "{shown}");
}

/// An NPDM whose ACI0 has these three tables.
fn asking_for(tables: [&[u8]; 3]) -> Npdm {
    let mut bytes =
        Npdm::new("a", TitleId::new(3), [0; 0x100], |_| [0; 0x100]).to_source().to_vec().unwrap();
    for (table, place) in tables.into_iter().zip([0x2E0, 0x2E8, 0x2F0]) {
        let extent = words(&[bytes.len() as u32 - 0x2C0, table.len() as u32]);
        bytes[place..][..8].copy_from_slice(&extent);
        bytes.extend(table);
    }
    let size = bytes.len() as u32 - 0x2C0;
    Npdm::open(laid_over(bytes.into(), &[(0x74, &words(&[size]))])).unwrap()
}

/// The words are those of `main.npdm` in rlaphoenix/nton, which npdmtool made.
#[test]
fn reads_the_permissions_of_published_homebrew() {
    let stored =
        [0x020073B7, 0x1FFFFFEF, 0xFFFFFFEF, 0x5FFF, 0x183FFF, 0x02007FFF, 0x8FFFF, 0x20BFF];
    let asked =
        asking_for([&words(&[1, u32::MAX, u32::MAX]), b"\x80*\0*", &words(&stored)]).permissions();
    assert!(asked.file_system().rights().full_permission());
    let services = asked.services().iter().map(|it| (it.name(), it.is_server()));
    assert_eq!(Vec::from_iter(services), [("*", true), ("*", false)]);

    let kernel = asked.kernel();
    assert_eq!((kernel.priorities(), kernel.cores()), (Some(28..=59), Some(0..=2)));
    assert_eq!(kernel.system_calls(), (0..24).chain(168..192).collect());
    assert_eq!(kernel.program_type(), Some(ProgramType::Application));
    assert_eq!((kernel.kernel_version(), kernel.handle_table_size()), (Some((3, 0)), Some(512)));
    assert!(kernel.debug_flags().is_some_and(|it| it.force_debug() && !it.allow_debug()));
    assert_eq!(kernel.regions(), [(KernelRegion::TraceBuffer, true)]);
}

#[test]
fn reads_the_permissions_that_homebrew_leaves_out() {
    let owners = [1, 0x20_0000, 0, 0x1C, 12, 0x28, 24, 1, 0xA, 0, 2, 0x0301, 0xB, 0, 0xC, 0];
    let range = [1 << 31 | 0x70019 << 7 | 0x3F, 1 << 27 | 2 << 7 | 0x3F];
    let others = [0x6000D << 8 | 0x7F, 0x3FF << 22 | 46 << 12 | 0x7FF];
    let asked = asking_for([&words(&owners), b"", &words(&[range, others].concat())]).permissions();

    let access = asked.file_system();
    assert!(access.rights().sd_card() && !access.rights().game_card());
    assert_eq!(access.content_owners(), [TitleId::new(0xA)]);
    let saves =
        access.save_owners().iter().map(|it| (it.id().get(), it.can_read(), it.can_write()));
    assert_eq!(Vec::from_iter(saves), [(0xB, true, false), (0xC, true, true)]);

    let mappings = asked.kernel().mappings().into_iter();
    let mappings = mappings.map(|it| (it.address(), it.size(), it.is_read_only(), it.is_io()));
    let expected = [(0x10_7001_9000, 0x2000, true, true), (0x6000_D000, 0x1000, false, true)];
    assert_eq!(Vec::from_iter(mappings), expected);
    assert_eq!((asked.kernel().interrupts(), asked.kernel().priorities()), (vec![46], None));
}

/// The flags and the EULA are those of `icon.bin` among pyctr's fixtures.
#[test]
fn reads_the_settings_and_both_icons_of_an_smdh() {
    let fields: [(u64, &[u8]); 4] = [
        (0x2008, &[0x8C, 0xC5, 0x85, 0xA7, 0x12]),
        (0x2028, &[0x87, 0x10, 0, 0, 1, 0]),
        (0x2030, &1.5f32.to_le_bytes()),
        // x = 9 and y = 8 are 1 and 0 in tile 4.
        (0x2040 + 2 * (4 * 64 + 1), &[0x1F, 0]),
    ];
    let smdh =
        Smdh::open(laid_over(Smdh::new("a", "b", |_, _| [0; 3]).to_source(), &fields)).unwrap();
    let (settings, flags) = (smdh.settings(), smdh.settings().flags());
    assert!(
        flags.visible() && flags.uses_save_data() && flags.new_3ds_only() && !flags.requires_eula()
    );
    assert_eq!(
        (settings.eula_major(), settings.eula_minor(), settings.banner_frame()),
        (0, 1, 1.5)
    );
    assert_eq!(ratings(settings.ratings()), "CERO 12, USK 0");
    assert_eq!(smdh.small_icon()[3 * (8 * 24 + 9)..][..3], [0, 0, 255]);
    assert_eq!(smdh.small_icon().len(), 3 * 24 * 24);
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
