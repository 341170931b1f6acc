//! Images, mods and catalogues in archives.

use crate::sandbox::Sandbox;
use std::io::{Cursor, Write};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

/// Packs those files of the sandbox, under their paths.
pub(crate) fn zip(sandbox: &Sandbox, name: &str, files: &[&str]) {
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for file in files {
        writer.start_file(*file, options).unwrap();
        writer.write_all(&sandbox.read(file)).unwrap();
    }
    sandbox.write(name, writer.finish().unwrap().into_inner());
}

#[test]
fn a_zipped_image_is_the_image() {
    let sandbox = Sandbox::with_demo();
    for image in ["game.xci", "game.nsp", "game.3ds", "game.cia"] {
        zip(&sandbox, "a.zip", &[image]);
        assert_eq!(sandbox.run(0, "verify a.zip --json").column("member"), [image]);
        assert!(sandbox.extracted("a.zip romfs") == sandbox.extracted(&format!("{image} romfs")));
    }
}

#[test]
fn damage_in_one_image_of_an_archive_is_laid_to_that_image() {
    let sandbox = Sandbox::with_demo();
    sandbox.flip("game.nsp", 100_000);
    zip(&sandbox, "shelf/a.zip", &["game.nsp", "game.3ds"]);
    let said = sandbox.run(1, "verify -r shelf --json");
    let results = said.column("member").into_iter().zip(said.column("verdict"));
    let damaged = results.filter(|(_, verdict)| verdict == "damaged").map(|(member, _)| member);
    assert_eq!(Vec::from_iter(damaged), ["game.nsp"]);
    assert_eq!(said.column("member").len(), 2);
}

#[test]
fn a_zipped_mod_does_what_its_folder_does() {
    let sandbox = Sandbox::with_demo();
    sandbox.write("mine/romfs/text/en.txt", b"Changed".to_vec());
    zip(&sandbox, "mine.zip", &["mine/romfs/text/en.txt"]);
    sandbox.run(0, "repack game.nsp --mod mine.zip -o new.nsp");
    assert_eq!(sandbox.run(0, "cat new.nsp romfs/text/en.txt").all, "Changed");
}

#[test]
fn a_zipped_catalogue_names_what_is_missing() {
    let sandbox = Sandbox::with_demo();
    let game = sandbox.read("game.3ds");
    let (size, crc) = (game.len(), crc32fast::hash(&game));
    let catalogue = format!(
        r#"<datafile><game name="Here"><rom name="a" size="{size}" crc="{crc:08x}"/></game>
        <game name="Lacking"><rom name="b" size="5" crc="00000001"/></game></datafile>"#
    );
    sandbox.write("all.dat", catalogue.into_bytes());
    zip(&sandbox, "dats.zip", &["all.dat"]);
    sandbox.run(0, "verify game.3ds --dat dats.zip --missing missing.txt");
    assert_eq!(String::from_utf8(sandbox.read("missing.txt")).unwrap().trim(), "Lacking");
}
