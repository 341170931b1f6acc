use crate::*;
use proptest::collection::vec;
use proptest::prelude::*;

fn module(segments: &[Vec<u8>; 3]) -> Nso {
    let mut builder = NsoBuilder::new("ab00cd".parse().unwrap());
    for (segment, bytes) in Segment::ALL.into_iter().zip(segments) {
        builder.segment(segment, bytes.clone());
    }
    Nso::open(builder.build().unwrap()).unwrap()
}

#[test]
fn uncompressed_each_segment_lies_0x100_after_its_place_in_memory() {
    let file = module(&[vec![1; 0x1001], vec![2; 5], vec![3; 2]])
        .uncompressed()
        .unwrap()
        .to_vec()
        .unwrap();
    assert_eq!(
        (file.len(), file[0x0C], file[0x1100], file[0x2100], file[0x3101]),
        (0x3102, 0x38, 1, 2, 3)
    );
    assert_eq!(file[0x20..0x2C], [0x00, 0x21, 0, 0, 0x00, 0x20, 0, 0, 5, 0, 0, 0]);
    assert_eq!(Nso::open(file).unwrap().build_id().to_string(), "AB00CD");
}

#[test]
fn a_segment_grows_over_what_a_patch_wrote_into_the_gap_or_the_bss() {
    let file = module(&[vec![1; 8], vec![2; 8], vec![3; 8]]).uncompressed().unwrap();
    let nso = Nso::open(file.overlaid(0x3C, 0x2000u32.to_le_bytes().to_vec())).unwrap();
    let mut patched = nso.patchable().unwrap();
    assert_eq!(patched.len(), 0x5100);
    (patched[0x110], patched[0x2117]) = (7, 9);
    let new = Nso::open(nso.edit().patched(&patched).build().unwrap()).unwrap();
    assert_eq!(
        Segment::ALL.map(|segment| new.segment(segment).to_vec().unwrap().len()),
        [0x11, 8, 0x18]
    );
    assert_eq!(new.header().bss_size(), 0x1FF0);
    assert!(new.edit().segment(Segment::Text, vec![0; 0x1001]).build().is_err());
}

#[test]
fn a_hash_counts_only_if_its_flag_says_so() {
    let file =
        module(&[vec![1; 8], vec![], vec![]]).uncompressed().unwrap().overlaid(0x100, vec![0]);
    assert_eq!(
        Nso::open(&file).unwrap().segment(Segment::Text).to_vec().unwrap_err().kind(),
        ErrorKind::Damaged
    );
    assert!(
        Nso::open(file.overlaid(0x0C, vec![0])).unwrap().segment(Segment::Text).to_vec().is_ok()
    );
}

#[test]
fn zbic_is_unpacked_or_else_unsupported() {
    let with_text = |frame: &[u8]| {
        let file = module(&[b"abcabcabc".to_vec(), vec![], vec![]])
            .uncompressed()
            .unwrap()
            .slice(0, 0x100);
        let header = file
            .overlaid(0x0C, vec![0x89])
            .overlaid(0x60, vec![frame.len() as u8])
            .to_vec()
            .unwrap();
        Nso::open([&header, frame].concat()).unwrap().segment(Segment::Text).to_vec()
    };
    assert_eq!(with_text(b"ZBIC\x20\x09\x49\0\0abcabcabc").unwrap(), b"abcabcabc");
    assert_eq!(
        with_text(b"ZBIC\x20\x09\x4D\0\0abcabcabc").unwrap_err().kind(),
        ErrorKind::UnknownFormat
    );
}

#[test]
fn a_kip_has_blz_or_plain_bytes_with_a_zero_word() {
    let text = b"boot ".repeat(40);
    let packed = karuta_blz::compress(&text, usize::MAX);
    let (tail, stored) = (packed.body().len() + 12, packed.head().len() + packed.body().len() + 12);
    let words = |words: &[usize]| {
        words.iter().flat_map(|&word| (word as u32).to_le_bytes()).collect::<Vec<_>>()
    };
    let mut header = [
        b"KIP1".to_vec(),
        vec![0; 0x1B],
        vec![7],
        words(&[0, 200, stored, 0, 0, 2, 6, 0, 0, 0, 4]),
    ]
    .concat();
    header.resize(0x100, 0);
    let file =
        [&header, packed.head(), packed.body(), &words(&[tail, 12, 200 - stored]), b"ro", &[0; 8]]
            .concat();
    let plain = Kip::open(file).unwrap().uncompressed().to_vec().unwrap();
    assert_eq!((plain[0x1F], &plain[0x100..]), (0, &[&text[..], b"ro"].concat()[..]));
}

proptest! {
    #[test]
    fn segments_come_back_in_either_form(segments in prop::array::uniform3(vec(0..3u8, 0..6000))) {
        let nso = module(&segments);
        for nso in [Nso::open(nso.uncompressed().unwrap()).unwrap(), nso] {
            prop_assert_eq!(&Segment::ALL.map(|segment| nso.segment(segment).to_vec().unwrap()), &segments);
        }
    }
}
