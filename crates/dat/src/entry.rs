use crate::Checksums;
use std::sync::Arc;

/// A file that a catalogue lists.
#[derive(Clone, Debug)]
pub struct Entry {
    game: Arc<str>,
    checksums: Checksums,
    is_bad_dump: bool,
}

impl Entry {
    /// The name of its game.
    pub fn game(&self) -> &str {
        &self.game
    }

    /// What the file must have.
    pub fn checksums(&self) -> &Checksums {
        &self.checksums
    }

    /// Whether the catalogue knows that this dump is faulty.
    pub fn is_bad_dump(&self) -> bool {
        self.is_bad_dump
    }
}

/// The fields of one file, as either form of catalogue gives them.
#[derive(Default)]
pub(crate) struct Fields {
    size: Option<u64>,
    checksums: Checksums,
    is_bad_dump: bool,
}

impl Fields {
    /// A value that makes no sense counts as absent, as do the empty ones and dashes of files that nobody has dumped.
    pub(crate) fn set(&mut self, key: &str, value: &str) {
        let value = value.trim();
        let digits = value.strip_prefix("0x").unwrap_or(value);
        match key.to_ascii_lowercase().as_str() {
            "size" => self.size = value.parse().ok(),
            "crc" | "crc32" => self.checksums.crc32 = u32::from_str_radix(digits, 16).ok(),
            "md5" => self.checksums.md5 = bytes_of(digits),
            "sha1" => self.checksums.sha1 = bytes_of(digits),
            "sha256" => self.checksums.sha256 = bytes_of(digits),
            "status" | "flags" => self.is_bad_dump = value.eq_ignore_ascii_case("baddump"),
            _ => {}
        }
    }

    /// Nothing for a file that could never be found.
    pub(crate) fn into_entry(self, game: &Arc<str>) -> Option<Entry> {
        let has_checksum = self.checksums != Checksums::default();
        let checksums = Checksums { size: self.size.filter(|_| has_checksum)?, ..self.checksums };
        Some(Entry { game: game.clone(), checksums, is_bad_dump: self.is_bad_dump })
    }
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
