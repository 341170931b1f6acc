//! An error's way out is a value, which the library words neutrally and the command in its own terms.

use crate::samples::open;
use crate::sandbox::Sandbox;
use karuta::{Error, Keys, OpenOptions, Remedy};
use karuta_demo::{keys, switch};

fn error_of(image: &str, path: &str, keys: &Keys) -> Error {
    let files = karuta_demo::files().unwrap();
    let image = OpenOptions::new().keys(keys).open_source(image, &files[image]).unwrap();
    image.read(path).unwrap_err()
}

#[test]
fn an_update_names_its_base_by_id_and_only_the_command_names_the_flag() {
    let error = error_of("update.nsp", "romfs/readme.txt", &keys::all());
    assert_eq!(error.remedies(), [Remedy::GiveBase { base: switch::GAME }]);
    assert!(!error.hint().unwrap().contains("--"));
    let hint = format!("name the original release of {} with --base", switch::GAME);
    Sandbox::with_demo().run(2, "ls update.nsp romfs").mentions(&hint);
}

#[test]
fn a_key_that_is_missing_or_wrong_is_named() {
    let error = error_of("game.nsp", "romfs/readme.txt", &Keys::new());
    assert!(
        matches!(error.remedies(), [Remedy::AddKey { name, .. }, Remedy::AddKeyFile] if name == "header_key")
    );
    // What a file is called says nothing of the keys in it.
    let mut wrong = Keys::new();
    wrong
        .add_bytes("generator.keys", format!("header_key = {}", "12".repeat(32)).as_bytes())
        .unwrap();
    let error = error_of("game.nsp", "romfs/readme.txt", &wrong);
    assert!(
        matches!(&error.remedies()[0], Remedy::CorrectKey { name, how } if name == "header_key" && !how.contains("GodMode9"))
    );
}

#[test]
fn a_title_without_its_ticket_names_the_rights_id() {
    let (_, mut update) = switch::game_and_update().unwrap();
    let (ticket, _) = update.extract_if(.., |name, _| name.ends_with(".tik")).next().unwrap();
    let error = open(switch::package(&update).unwrap()).unwrap().read("exefs/main").unwrap_err();
    assert_eq!(
        error.remedies()[0],
        Remedy::AddTitleKey { rights_id: ticket[..32].parse().unwrap() }
    );
}
