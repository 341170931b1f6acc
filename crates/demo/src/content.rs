use crate::keys::made_up;
use karuta_crypto::AesCtr;
use karuta_io::{Result, Source};
use karuta_romfs::{RomFsBuilder, Variant};
use std::collections::BTreeMap;

pub(crate) const PUBLISHER: &str = "The karuta demo";

/// Files by path.
pub type Files = BTreeMap<String, Source>;

/// Bytes that do not compress, and that are the same for the same `seed`.
pub fn noise(seed: &str, size: u64) -> Source {
    AesCtr::new(&made_up(seed)).applying(&Source::filled(size, 0), 0, 0)
}

pub(crate) fn text(text: &str) -> Source {
    text.as_bytes().to_vec().into()
}

pub fn game_files() -> Files {
    let files = [
        ("readme.txt", text("This game is made up, and so are its keys.\n")),
        ("text/en.txt", text("Welcome to the garden.\n")),
        ("text/ja.txt", text("庭へようこそ。\n")),
        (
            "data/levels.csv",
            text(&(1..=4000).map(|n| format!("level {n},{}\n", n * n)).collect::<String>()),
        ),
        ("data/music.bin", noise("music", 150_000)),
        ("data/unused.bin", noise("unused", 3000)),
    ];
    files.map(|(path, data)| (path.to_owned(), data)).into()
}

/// The same after an update that changes one file, adds one and removes one.
pub fn updated_files() -> Files {
    let mut files = game_files();
    files.remove("data/unused.bin");
    files.insert("text/en.txt".into(), text("Welcome back to the garden.\n"));
    files.insert("text/fr.txt".into(), text("Bienvenue au jardin.\n"));
    files
}

pub fn romfs(variant: Variant, files: &Files) -> Result<Source> {
    files
        .iter()
        .try_fold(&mut RomFsBuilder::new(variant), |it, (path, data)| it.insert(path, data))?
        .build()
}
