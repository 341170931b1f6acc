use crate::{ErrorKind, Program, Source};
use karuta_demo::{ctr, keys};
use karuta_io::Serial;

fn open(name: &str, image: &Source) -> crate::Result<Program> {
    Program::open_source(name, image, &keys::all())
}

fn cxi() -> Source {
    let files = [("a/b.txt".into(), Source::filled(0x8000, 7))].into();
    ctr::program(ctr::GAME, &files).unwrap().build(&keys::all(), &Serial).unwrap()
}

#[test]
fn each_container_gives_the_same_program() {
    let parts = [cxi(), ctr::manual(ctr::GAME).unwrap()];
    let card = ctr::card(ctr::GAME, &parts).build().unwrap();
    let cia = ctr::package(ctr::GAME, &parts).unwrap().build(&Serial).unwrap();
    let mut zcci = std::io::Cursor::new(Vec::new());
    karuta_z3ds::Z3dsWriter::new(karuta_z3ds::Kind::Ncsd).write(&card, &mut zcci, &Serial).unwrap();

    for image in [cxi(), card, cia, zcci.into_inner().into()] {
        let program = open("game", &image).unwrap();
        assert_eq!(program.exheader().access_control().program_id(), ctr::GAME);
        assert_eq!(program.code().unwrap(), ctr::plain_code());
        assert_eq!(program.icon().unwrap().unwrap().title().unwrap().name(), "かるたの庭");
        let file = program.romfs().unwrap().unwrap().get("a/b.txt").unwrap();
        assert_eq!(file.data().unwrap().to_vec().unwrap(), [7; 0x8000]);
    }
}

#[test]
fn what_holds_no_program_says_so() {
    let kind = |image: &Source| open("it", image).unwrap_err().kind();
    assert_eq!(kind(&ctr::manual(ctr::GAME).unwrap()), ErrorKind::NotFound);
    assert_eq!(kind(&Source::filled(0x4000, 1)), ErrorKind::UnknownFormat);
    assert_eq!(kind(&Source::default()), ErrorKind::UnknownFormat);
}

#[test]
fn an_error_names_the_image_the_partition_and_the_file() {
    let sound = cxi();
    let romfs = crate::ncch::Ncch::open(&sound, &keys::all()).unwrap();
    let start = romfs.header().range(crate::ncch::Region::RomFs).unwrap().start;
    let damaged = sound.overlaid(start + 0x5000, vec![0; 16]);
    let program = open("game.3ds", &ctr::card(ctr::GAME, &[damaged]).build().unwrap()).unwrap();

    let file = program.romfs().unwrap().unwrap().get("a/b.txt").unwrap();
    let error = file.data().unwrap().to_vec().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Damaged);
    assert_eq!(error.location(), Some("game.3ds:partition0/romfs/a/b.txt"));
}
