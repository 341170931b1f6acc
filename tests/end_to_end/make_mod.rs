//! `make-mod` for several loaders, and from one version of a game to the next.

use crate::mods::SWITCH_ID;
use crate::sandbox::Sandbox;
use karuta_demo::{ctr, noise};

#[test]
fn a_zip_holds_what_the_folder_does_for_each_loader() {
    let sandbox = Sandbox::with_demo();
    sandbox.copy("changes/text/en.txt", "copy/romfs/text/en.txt");
    for output in ["folder", "mod.zip"] {
        sandbox.run(
            0,
            &format!("make-mod game.nsp --from copy --for atmosphere --for yuzu -o {output}"),
        );
    }
    let paths = [format!("atmosphere/contents/{SWITCH_ID}"), format!("load/{SWITCH_ID}/mod")];
    assert!(sandbox.tree("folder").into_keys().eq(paths.map(|it| it + "/romfs/text/en.txt")));
    let mut zip = zip::ZipArchive::new(std::io::Cursor::new(sandbox.read("mod.zip"))).unwrap();
    zip.extract(sandbox.path("unpacked")).unwrap();
    assert!(sandbox.tree("unpacked") == sandbox.tree("folder"));

    let words =
        "make-mod game.nsp --from copy --for yuzu --for ryujinx --remove romfs/data -o other.zip";
    sandbox.run(2, words).mentions("Ryujinx cannot");
    assert!(!sandbox.path("other.zip").exists());
}

#[test]
fn a_mod_is_carried_over_to_the_next_version() {
    let sandbox = Sandbox::with_demo();
    sandbox.run(0, "repack update.nsp --base game.nsp --to nsp -o newer.nsp");
    sandbox.run(0, "extract game.nsp romfs -o copy/romfs");
    sandbox.run(0, "extract game.nsp exefs -o copy/exefs");
    sandbox.write("copy/romfs/readme.txt", b"edited".to_vec());
    let words = "make-mod newer.nsp --from copy --for yuzu";
    sandbox.run(0, &format!("{words} --since game.nsp -o first")).mentions("1 file");

    sandbox.write("copy/romfs/text/en.txt", b"edited".to_vec());
    let said = sandbox.run(0, &format!("{words} --since game.nsp -o second"));
    said.mentions("romfs/text/en.txt: both").mentions("2 files");
    sandbox.run(2, &format!("{words} --since game.3ds -o third")).mentions("no version");
    sandbox.run(2, &format!("{words} -o third")).mentions("another build").mentions("--since");
}

#[test]
fn code_of_another_3ds_build_is_not_given_away() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("copy/exefs/.code", noise("older", ctr::plain_code().len() as u64));
    sandbox.run(2, "make-mod game.3ds --from copy --for luma -o out").mentions("another build");
}
