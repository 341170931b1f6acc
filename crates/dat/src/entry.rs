use crate::Checksums;
use sha2::{Digest, Sha256};
use std::sync::Arc;

/// A file that a catalogue lists.
#[derive(Clone, Debug)]
pub struct Entry {
    game: Arc<str>,
    game_digest: u64,
    pub(crate) name: String,
    files_of_game: usize,
    checksums: Checksums,
    has_size: bool,
    is_bad_dump: bool,
}

impl Entry {
    /// The name of its game.
    pub fn game(&self) -> &str {
        &self.game
    }

    /// Tells its game from another of the same name, and from itself in a catalogue that has other checksums for it.
    pub fn game_digest(&self) -> u64 {
        self.game_digest
    }

    /// How many files the catalogue lists for that game.
    pub fn files_of_game(&self) -> usize {
        self.files_of_game
    }

    /// What the file must have. The size is 0 if the catalogue gives none, and any will then do.
    pub fn checksums(&self) -> &Checksums {
        &self.checksums
    }

    /// Whether the catalogue knows that this dump is faulty.
    pub fn is_bad_dump(&self) -> bool {
        self.is_bad_dump
    }

    pub(crate) fn has_size(&self) -> bool {
        self.has_size
    }
}

/// The fields of one file, as either form of catalogue gives them.
#[derive(Default)]
pub(crate) struct Fields {
    name: String,
    size: Option<u64>,
    checksums: Checksums,
    is_bad_dump: bool,
    /// Whether it is meant to have no checksum.
    is_undumped: bool,
}

impl Fields {
    pub(crate) fn is_key(word: &str) -> bool {
        let keys = ["name", "size", "crc", "crc32", "md5", "sha1", "sha256", "status", "flags"];
        keys.iter().any(|key| word.eq_ignore_ascii_case(key))
    }

    /// A value that makes no sense counts as absent, as do the empty ones and dashes of files that nobody has dumped.
    pub(crate) fn set(&mut self, key: &str, value: &str) {
        let value = value.trim_matches(|it: char| it.is_whitespace() || it == '"');
        let digits = value.strip_prefix("0x").unwrap_or(value);
        match key.to_ascii_lowercase().as_str() {
            "name" => self.name = value.into(),
            "size" => self.size = value.parse().ok(),
            "crc" | "crc32" => self.checksums.crc32 = u32::from_str_radix(digits, 16).ok(),
            "md5" => self.checksums.md5 = bytes_of(digits),
            "sha1" => self.checksums.sha1 = bytes_of(digits),
            "sha256" => self.checksums.sha256 = bytes_of(digits),
            "status" | "flags" => {
                self.is_bad_dump = value.eq_ignore_ascii_case("baddump");
                self.is_undumped = value.eq_ignore_ascii_case("nodump");
            }
            _ => {}
        }
    }
}

/// What a catalogue has given so far.
#[derive(Default)]
pub(crate) struct Reading {
    pub(crate) entries: Vec<Entry>,
    /// Where the files stand that are of no use: without a checksum, or of no game.
    pub(crate) lost_at: Vec<usize>,
}

/// A game that is being read, with where each of its files stands.
#[derive(Default)]
pub(crate) struct Game {
    pub(crate) name: Option<String>,
    pub(crate) files: Vec<(usize, Fields)>,
}

impl Reading {
    pub(crate) fn add(&mut self, Game { name, files }: Game) {
        let game_digest = digest_of(name.as_deref().unwrap_or_default(), &files);
        let (name, files_of_game) = (name.map(Arc::<str>::from), files.len());
        for (offset, file) in files {
            match &name {
                Some(game) if file.checksums != Checksums::default() => self.entries.push(Entry {
                    game: game.clone(),
                    game_digest,
                    name: file.name,
                    files_of_game,
                    checksums: Checksums { size: file.size.unwrap_or(0), ..file.checksums },
                    has_size: file.size.is_some(),
                    is_bad_dump: file.is_bad_dump,
                }),
                _ if file.is_undumped => {}
                _ => self.lost_at.push(offset),
            }
        }
    }
}

/// An audit's state keeps it, so it must not change with the program.
fn digest_of(game: &str, files: &[(usize, Fields)]) -> u64 {
    let mut hasher = Sha256::new_with_prefix(game);
    for (_, Fields { size, checksums, is_bad_dump, .. }) in files {
        hasher.update(size.unwrap_or(0).to_le_bytes());
        hasher.update(checksums.crc32.unwrap_or(0).to_le_bytes());
        hasher.update(checksums.md5.unwrap_or_default());
        hasher.update(checksums.sha1.unwrap_or_default());
        hasher.update(checksums.sha256.unwrap_or_default());
        hasher.update([u8::from(*is_bad_dump)]);
    }
    u64::from_be_bytes(karuta_io::internal::array(&hasher.finalize()))
}

fn bytes_of<const N: usize>(digits: &str) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    hex::decode_to_slice(digits, &mut bytes).ok().map(|()| bytes)
}

/// Whether it is the tag or the key of a game.
pub(crate) fn is_game(word: &str) -> bool {
    ["game", "machine", "resource", "set"].iter().any(|known| word.eq_ignore_ascii_case(known))
}

/// The line that an offset lies in.
pub(crate) fn line_at(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count().saturating_add(1)
}
