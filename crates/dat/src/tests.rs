use crate::io::Serial;
use crate::*;

const MD5: &str = "900150983cd24fb0d6963f7d28e17f72";
const SHA1: &str = "a9993e364706816aba3e25717850c26c9cd0d89d";

fn of_abc() -> Checksums {
    Checksums::of(&b"abc".to_vec().into(), &Serial).unwrap()
}

fn game_in(catalogue: impl AsRef<[u8]>) -> Result<Option<String>> {
    Ok(Catalogue::new()
        .add_bytes(catalogue.as_ref())?
        .find(&of_abc())
        .map(|entry| entry.game().into()))
}

#[test]
fn the_checksums_are_the_known_ones() {
    let sums = of_abc();
    assert_eq!((sums.size(), sums.crc32()), (3, Some(0x3524_41C2)));
    assert_eq!([hex::encode(sums.md5().unwrap()), hex::encode(sums.sha1().unwrap())], [MD5, SHA1]);
    assert!(hex::encode(sums.sha256().unwrap()).starts_with("ba7816bf8f01cfea"));
}

#[test]
fn padding_by_arithmetic_is_padding() {
    for size in [3, 4, 1000, 600_001] {
        let mut padded = b"abc".to_vec();
        padded.resize(size, 0xFF);
        let expected = Checksums::of(&padded.into(), &Serial).unwrap();
        let mut summer = Summer::new();
        summer.update(b"abc");
        assert_eq!(Some(summer.crc32_padded_to(size as u64)), expected.crc32());
        summer.pad_to(size as u64, &Serial).unwrap();
        assert_eq!(summer.finish(), expected);
    }
}

#[test]
fn both_forms_are_read_as_people_save_them() {
    let xml = format!(
        "<?xml version='1.0'?>\n<!DOCTYPE datafile SYSTEM 'http://example.invalid/a.dtd'>\n<datafile><!-- a remark -->\
         <machine name='A &amp; Caf&#xE9; (札)'><rom size='3' sha1='{}' md5=''/></machine></datafile>",
        SHA1.to_uppercase()
    );
    let text = format!(
        "clrmamepro ( name \"a\" )\r\ngame (\n\trom ( name a.3ds size 3 md5 {MD5} verified ) name \"A & Café (札)\" )"
    );
    for catalogue in [xml, text] {
        let marked = format!("\u{FEFF}{catalogue}");
        let utf16 =
            |bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(bytes).collect();
        for file in [
            marked.clone().into_bytes(),
            utf16(u16::to_le_bytes, &marked),
            utf16(u16::to_be_bytes, &catalogue),
        ] {
            assert_eq!(game_in(file).unwrap().unwrap(), "A & Café (札)");
        }
        assert_eq!(
            game_in(&catalogue.as_bytes()[..catalogue.len() - 30]).unwrap_err().kind(),
            ErrorKind::InvalidInput
        );
    }
}

#[test]
fn the_strongest_checksum_decides() {
    let other = SHA1.replace('a', "b");
    assert_eq!(
        game_in(format!("game ( name a rom ( size 3 crc 352441c2 sha1 {other} ) )")).unwrap(),
        None
    );
    assert_eq!(
        game_in("game ( name a rom ( size 3 ) rom ( size 4 crc 352441c2 ) )").unwrap(),
        None
    );
}

#[test]
fn no_entity_is_expanded_and_what_is_no_catalogue_is_refused() {
    let laughs = "<!DOCTYPE a [<!ENTITY b 'ha'><!ENTITY c '&b;&b;'>]><game name='&c;'><rom size='3' crc='352441c2'/></game>";
    assert_eq!(game_in(laughs).unwrap().unwrap(), "&c;");
    for other in ["", "Dear reader (you),", "<html><body>Not found</body></html>"] {
        assert_eq!(game_in(other).unwrap_err().kind(), ErrorKind::InvalidInput, "{other}");
    }
}

#[test]
fn a_blemish_costs_no_entry() {
    let rom = "size 3 crc 352441c2";
    let xml_rom = r#"<rom size="3" crc="352441c2"/>"#;
    let catalogues = [
        format!(
            "game ( name b description \"\"b (c)\"\n rom ( size 1 crc 1 ) )\ngame ( name a rom ( {rom} ) )"
        ),
        format!("game (\n name \"\"a\"\n description \"a \"b\" c\"\n rom ( {rom} ) )"),
        format!("game (\n name \"a\n rom ( name \"x\"\" verified {rom} ) ) )"),
        format!("game ( name b rom ( size 1 crc 1\ngame ( name a rom ( {rom} ) )"),
        format!(
            "clrmamepro ( comment \"two\nlines\" )\ngame ( name a rom ( name x (y).3ds {rom} ) )"
        ),
        "game ( name a rom ( crc 352441c2 ) )".into(),
        format!(r#"<datafile><game name="a">{xml_rom}</game></datafile></datafile>"#),
        format!(r#"<datafile><game name=""b"><game name="a"" id="">{xml_rom}</datafile>"#),
        r#"<datafile><game name="a"><rom size="" verified crc="352441c2"></game></datafile>"#
            .into(),
    ];
    for text in catalogues {
        assert_eq!(game_in(&text).unwrap().as_deref(), Some("a"), "{text}");
    }
}

#[test]
fn a_file_of_no_game_or_without_a_checksum_gets_a_note() {
    let xml_rom = r#"<rom size="3" crc="352441c2"/>"#;
    for text in [
        format!("<datafile><game name='a'></game>\n{xml_rom}</datafile>"),
        format!("<datafile><game name='a'/>\n{xml_rom}</datafile>"),
        "game ( name a )\nrom ( size 3 crc 352441c2 )".into(),
        "game ( name a rom ( size 3 status nodump )\nrom ( size 3 crc 3524x1c2 ) )".into(),
    ] {
        let catalogue = Catalogue::new().add_bytes(text.as_bytes()).unwrap().clone();
        assert!(catalogue.find(&of_abc()).is_none(), "{text}");
        assert!(
            matches!(catalogue.notes(), [note] if note.contains("1 of") && note.ends_with("line 2")),
            "{text}"
        );
    }
}
