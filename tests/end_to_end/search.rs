//! `karuta search`.

use crate::samples::ALL;
use crate::sandbox::Sandbox;

#[test]
fn bytes_are_found_in_every_kind_of_image_under_a_path_that_cat_takes() {
    let sandbox = Sandbox::new();
    let file = crate::samples::files()["d/e/f.bin"].to_vec().unwrap();
    let sought = hex::encode(&file[file.len() / 2..][..12]);
    for sample in ALL.iter() {
        sandbox.write("image", &sample.image);
        let said = sandbox.run(0, &format!("search image --hex {sought} --json"));
        assert_eq!(said.column("offset"), [file.len() / 2], "{}", sample.name);
        let path = said.column("path")[0].as_str().unwrap().to_owned();
        assert!(sandbox.run(0, &format!("cat image {path}")).out == file);
    }
}

#[test]
fn text_is_found_in_compressed_code_and_in_a_folder() {
    let sandbox = Sandbox::with_demo();
    assert_eq!(
        sandbox.run(0, "search game.xci --text Hello --json").column("path"),
        ["exefs/main/rodata"]
    );
    assert_eq!(
        sandbox.run(0, "search changes --text BETTER -i --json").column("path"),
        ["text/en.txt"]
    );
    sandbox.run(0, "search game.xci romfs --text Hello").mentions("0 places");
}

#[test]
fn what_cannot_be_read_is_told_and_the_rest_is_searched() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(2, "search update.nsp --text Hello").mentions("--base").mentions("rodata");
    sandbox.flip("game.3ds", 200_000);
    sandbox.run(1, "search game.3ds --text Welcome").mentions("music.bin").mentions("en.txt");
}

#[test]
fn nothing_in_a_file_or_its_name_acts_on_the_terminal() {
    let sandbox = Sandbox::without_keys();
    sandbox.write("files/a%{1B}b", "\u{1B}[2J\u{202E}word\u{9B}\r".as_bytes().to_vec());
    for options in ["", "--json"] {
        let said = sandbox.run(0, &format!("search files --text word {options}"));
        assert!(
            said.all.contains("word") && !said.all.contains(['\u{1B}', '\u{202E}', '\u{9B}', '\r'])
        );
    }
}
