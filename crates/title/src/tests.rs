use crate::{ErrorKind, Package, PackageOptions, Source};
use karuta_demo::switch::{GAME, UPDATE, game_and_update};
use karuta_demo::{Files, keys};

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
