use crate::{ErrorKind, Package, PackageOptions, Source};
use karuta_demo::switch::{GAME, UPDATE, game_and_update};
use karuta_demo::{Files, keys};
use karuta_io::Serial;

fn package(files: &Files) -> Package {
    PackageOptions::new(&keys::all()).open(files)
}

fn greeting(package: &Package) -> crate::Result<String> {
    let file = package.main_content(None)?.romfs()?.get("text/en.txt")?;
    Ok(String::from_utf8(file.data().unwrap().to_vec()?).unwrap())
}

#[test]
fn an_update_finds_its_base_in_its_own_package_or_in_another() {
    let (game, update) = game_and_update().unwrap();
    assert_eq!(greeting(&package(&game)).unwrap(), "Welcome to the garden.\n");
    assert_eq!(greeting(&package(&update)).unwrap_err().kind(), ErrorKind::Incomplete);

    let apart = PackageOptions::new(&keys::all()).base(&package(&game)).open(&update);
    let together = package(&game.into_iter().chain(update).collect());
    for updated in [&apart, &together] {
        assert_eq!(greeting(updated).unwrap(), "Welcome back to the garden.\n");
        assert_eq!(updated.main_control(None).unwrap().nacp().unwrap().display_version(), "1.1.0");
        assert!(updated.main_content(None).unwrap().exefs().unwrap().entry("main").is_some());
    }
    let mut ids: Vec<_> = together.titles().unwrap().iter().map(|title| title.id()).collect();
    ids.sort();
    assert_eq!(ids, [GAME, UPDATE]);
}

#[test]
fn a_folder_is_a_package() {
    let (folder, (game, update)) = (tempfile::tempdir().unwrap(), game_and_update().unwrap());
    for (name, data) in game.iter().chain(&update) {
        std::fs::write(folder.path().join(name), data.to_vec().unwrap()).unwrap();
    }
    let package = PackageOptions::new(&keys::all()).open_folder(&folder).unwrap();
    assert_eq!(greeting(&package).unwrap(), "Welcome back to the garden.\n");
}

#[test]
fn only_a_title_without_a_sound_ticket_blames_a_damaged_one() {
    let (game, mut update) = game_and_update().unwrap();
    update.extend(game);
    let ticket = update.keys().find(|name| name.ends_with(".tik")).unwrap().clone();
    update.insert("other.tik".into(), Source::filled(9, 0));
    assert!(greeting(&package(&update)).is_ok());

    update.remove(&ticket);
    let error = greeting(&package(&update)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Damaged);
    assert!(error.message().starts_with("other.tik"), "{error}");

    update.remove("other.tik");
    assert_eq!(greeting(&package(&update)).unwrap_err().kind(), ErrorKind::MissingKey);
}

#[test]
fn a_card_opens_and_another_format_is_no_damage() {
    let (demo, options) = (karuta_demo::files().unwrap(), PackageOptions::new(&keys::all()));
    let card = options.open_source("card", &demo["game.xci"]).unwrap();
    assert_eq!(greeting(&card).unwrap(), "Welcome to the garden.\n");

    let errors = [
        options.open_nsp(&demo["game.xci"]),
        options.open_nsp(Source::default()),
        options.open_source("cia", &demo["game.cia"]),
        options.open_nsp(demo["game.nsp"].slice(0, 20)),
    ];
    use ErrorKind::{Damaged, UnknownFormat};
    let expected = [UnknownFormat, UnknownFormat, UnknownFormat, Damaged];
    assert_eq!(errors.map(|opened| opened.unwrap_err().kind()), expected);
}

#[test]
fn an_error_names_the_package_the_nca_and_the_file() {
    let (folder, nsp) = (tempfile::tempdir().unwrap(), &karuta_demo::files().unwrap()["game.nsp"]);
    let table = crate::pfs0::Pfs0::open(nsp).unwrap();
    let program = table.entries().iter().max_by_key(|entry| entry.data().size()).unwrap();
    let path = folder.path().join("game.nsp");
    let within_largest_file = program.offset() + program.data().size() * 3 / 4;
    std::fs::write(&path, nsp.overlaid(within_largest_file, vec![0; 16]).to_vec().unwrap())
        .unwrap();

    let options = PackageOptions::new(&keys::all());
    for package in [options.open_path(&path), options.open_nsp(Source::open(&path).unwrap())] {
        let content = package.unwrap().main_content(None).unwrap();
        let romfs = content.romfs().unwrap();
        let nca = format!("{}:{}", path.display(), program.name());
        let files = romfs.walk(&romfs.root().unwrap()).map(Result::unwrap);
        let largest = files.max_by_key(|file| file.data().map(|data| data.size())).unwrap();
        let error = largest.data().unwrap().to_vec().unwrap_err();
        let expected = format!("{nca}/romfs/{}", romfs.path(&largest).unwrap());
        assert_eq!((error.kind(), error.location()), (ErrorKind::Damaged, Some(&*expected)));

        assert_eq!(romfs.get("nothing").unwrap_err().location(), Some(&*format!("{nca}/romfs")));
        assert_eq!(content.icon().unwrap_err().location(), Some(&*nca));
        let main = content.exefs().unwrap().entry("main").unwrap().data();
        let past_its_end = main.read_vec(main.size(), 1).unwrap_err();
        assert_eq!(past_its_end.location(), Some(&*format!("{nca}/exefs/main")));
    }
}

#[test]
fn each_title_has_its_own_icon_in_each_language() {
    use crate::meta::{Cnmt, ContentKind, TitleKind};
    use karuta_demo::switch;
    let title = |kind, id, pictures: [&str; 2]| {
        let names = ["icon_Japanese.dat", "icon_BritishEnglish.dat"].map(String::from);
        let icons =
            names.into_iter().zip(pictures.map(|it| it.as_bytes().to_vec().into())).collect();
        let mut nca = switch::nca(crate::nca::ContentType::Control, GAME);
        let nca = nca.section(0, &switch::romfs_section(&icons).unwrap());
        let contents = [(ContentKind::Control, 0, nca.build(&keys::all(), &Serial).unwrap())];
        switch::title(Cnmt::new(kind, id, 0), &contents, &Serial).unwrap()
    };
    let mut files = title(TitleKind::Application, GAME, ["old ja", "old en"]);
    files.extend(title(TitleKind::Patch, UPDATE, ["new ja", "new en"]));

    let package = package(&files);
    for (id, age) in [(GAME, "old"), (UPDATE, "new")] {
        let title = package.titles().unwrap().iter().find(|title| title.id() == id).unwrap();
        let control = package.control_of(title).unwrap();
        let text = |icon: &Source| String::from_utf8(icon.to_vec().unwrap()).unwrap();
        assert_eq!(text(&control.icons().unwrap()["Japanese"]), format!("{age} ja"));
        assert_eq!(text(&control.icon().unwrap()), format!("{age} en"));
    }
}
