use super::*;
use karuta_io::ErrorKind;

const GAME: TitleId = TitleId::new(0x0004_0000_0012_3400);

fn with(fields: &[(u64, &[u8])]) -> ExHeader {
    let blank = ExHeader::new("a", GAME, [0; 0x100], |_| [0; 0x100]).to_source();
    let lay = |file: Source, (offset, bytes): &(u64, &[u8])| file.overlaid(*offset, bytes.to_vec());
    ExHeader::open(fields.iter().fold(blank, lay)).unwrap()
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// The figures are those of `sbfm.cia` in nnn1590/lpp-3ds-sbfm, and the answers those that ctrtool gives.
#[test]
fn reads_what_makerom_wrote_for_published_homebrew() {
    let kernel = [
        0xF0FA9F4E, 0xF1FFBFFF, 0xF2003FE7, 0xFF81FF50, 0xFF81FF58, 0xFF91F000, 0xFF91F600,
        0xFF002101, 0xFE000200, 0xFC000221,
    ];
    let exheader = with(&[
        (0x20C, &[3, 0, 4, 0x30, 0x9E]),
        (0x248, &[0x88, 0x80]),
        (0x370, &words(&kernel)),
        (0x3F0, &[0, 3]),
    ]);
    let asked = exheader.access_control();
    assert_eq!((asked.priority(), asked.cpu_time_limit()), (48, 0x9E));
    assert_eq!((asked.ideal_core(), asked.affinity_mask()), (0, 1));
    assert!(asked.new_3ds_flags().fast_clock() && asked.new_3ds_flags().l2_cache());
    let rights = asked.file_system_rights();
    assert!(rights.debug() && rights.sd_card() && rights.sd_card_write() && !rights.shop());
    assert!(asked.arm9_rights().sd_application() && asked.arm9_rights().mount_sd_card_write());

    let kernel = asked.kernel();
    assert_eq!(Vec::from_iter(kernel.system_calls())[..6], [1, 2, 3, 6, 8, 9]);
    assert_eq!((kernel.system_calls().len(), kernel.system_calls().last()), (51, Some(&0x3D)));
    assert_eq!((kernel.kernel_version(), kernel.handle_table_size()), (Some((2, 33)), Some(0x200)));
    assert_eq!(kernel.memory_type(), Some(MemoryType::Application));
    assert!(kernel.flags().is_some_and(|it| it.allow_debug() && it.uses_third_core()));
    let mappings =
        kernel.mappings().into_iter().map(|it| (it.addresses(), it.is_read_only(), it.is_io()));
    let expected =
        [(0x1FF5_0000..0x1FF5_8000, false, true), (0x1F00_0000..0x1F60_0000, true, false)];
    assert_eq!(Vec::from_iter(mappings), expected);
}

#[test]
fn reads_the_fields_that_homebrew_leaves_empty() {
    let three_saves = (1u64 << 60 | 0xA << 40 | 0xB << 20 | 0xC).to_le_bytes();
    let interrupts = 0xE000_0000 | 0x7F << 21 | 0x7F << 14 | 0x1A << 7 | 0x4E;
    let fields: [(u64, &[u8]); 6] = [
        (0x20C, &[1, 2, 0x39]),
        (0x230, &[0x34, 0x12]),
        (0x238, &[0, 0, 0, 0, 7]),
        (0x240, &three_saves),
        (0x36F, &[2]),
        (0x370, &words(&[interrupts, 0xFFE1_EC40])),
    ];
    let exheader = with(&fields);
    let asked = exheader.access_control();
    assert!(asked.new_3ds_flags().l2_cache() && !asked.new_3ds_flags().fast_clock());
    assert_eq!(asked.memory_mode(), MemoryMode::Mib80);
    assert_eq!(asked.new_3ds_memory_mode(), New3dsMemoryMode::Mib178);
    assert_eq!((asked.ideal_core(), asked.affinity_mask()), (1, 2));
    assert_eq!(
        (asked.extra_data_id(), Vec::from_iter(asked.system_save_ids())),
        (Some(0x1234), vec![7])
    );
    assert_eq!(Vec::from_iter(asked.other_save_ids()), [0xA, 0xB, 0xC]);
    assert!(asked.uses_other_variation_saves());
    assert_eq!(asked.resource_category(), ResourceCategory::LibraryApplet);
    assert_eq!(Vec::from_iter(asked.kernel().interrupts()), [0x1A, 0x4E]);
    assert_eq!(asked.kernel().mappings()[0].addresses(), 0x1EC4_0000..0x1EC4_1000);

    let extended = with(&[&fields[..], &[(0x24F, &[2])]].concat());
    assert_eq!(extended.access_control().extra_data_id(), None);
    assert_eq!(extended.access_control().other_save_ids().last(), Some(0x1234));
}

#[test]
fn segments_lie_at_whole_pages_or_right_after_each_other() {
    let exheader = with(&[]).with_segments([2, 1, 3]);
    let expected: [&[u8]; 3] = [b"ab", b"c", b"def"];
    let mut paged = vec![0; 0x2003];
    for (page, bytes) in paged.chunks_mut(0x1000).zip(expected) {
        page[..bytes.len()].copy_from_slice(bytes);
    }
    assert_eq!(exheader.segments_of(b"abcdef").unwrap(), expected);
    assert_eq!(exheader.segments_of(&paged).unwrap(), expected);
    assert_eq!(exheader.segments_of(&paged[..0x2002]).unwrap_err().kind(), ErrorKind::Damaged);
}

#[test]
fn it_starts_its_own_title_and_that_games_update() {
    let ids = [
        GAME,
        GAME.update(),
        TitleId::new(0x0004_0000_0012_3500),
        TitleId::new(0x0004_008C_0012_3400),
    ];
    assert_eq!(ids.map(|id| with(&[]).ensure_for(id).is_ok()), [true, true, false, false]);
}

#[test]
fn a_first_half_gets_limits_that_allow_it() {
    let half = with(&[(0x20E, &[0x35, 0x19])]).to_source().slice(0, 0x400);
    let given = ExHeader::given(&half, None).unwrap();
    let limits = given.access_limits();
    assert_eq!((limits.program_id(), limits.priority()), (GAME, 0x19));
    assert_eq!((limits.ideal_core(), limits.memory_mode()), (0b10, MemoryMode::Mib80));
}
