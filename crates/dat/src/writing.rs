//! A catalogue as a list of names, and as XML.

use crate::{Catalogue, Entry};
use quick_xml::escape::escape;
use std::collections::BTreeMap;

impl Catalogue {
    /// The name of each game, in order. Two games may have one name.
    pub fn games(&self) -> Vec<&str> {
        self.by_game().into_keys().map(|(name, _)| name).collect()
    }

    /// It as one XML catalogue, which other programs read too. `title` is what they call it.
    pub fn to_xml(&self, title: &str) -> String {
        let title = text(title);
        let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<datafile>\n");
        xml += &format!("\t<header>\n\t\t<name>{title}</name>\n");
        xml += &format!("\t\t<description>{title}</description>\n\t</header>\n");
        for ((name, _), entries) in self.by_game() {
            let name = text(name);
            xml += &format!("\t<game name=\"{name}\">\n\t\t<description>{name}</description>\n");
            xml.extend(entries.into_iter().map(rom));
            xml += "\t</game>\n";
        }
        xml + "</datafile>\n"
    }

    fn by_game(&self) -> BTreeMap<(&str, u64), Vec<&Entry>> {
        let mut games: BTreeMap<_, Vec<&Entry>> = BTreeMap::new();
        for entry in self.entries() {
            let files = games.entry((entry.game(), entry.game_digest())).or_default();
            // Two catalogues may list the very same game.
            let is_same = |it: &Entry| it.name == entry.name && it.checksums() == entry.checksums();
            if !files.iter().any(|it| is_same(it)) {
                files.push(entry);
            }
        }
        games
    }
}

fn rom(entry: &Entry) -> String {
    let sums = entry.checksums();
    let fields = [
        ("name", Some(text(&entry.name))),
        ("size", entry.has_size().then(|| sums.size().to_string())),
        ("crc", sums.crc32().map(|crc| format!("{crc:08x}"))),
        ("md5", sums.md5().map(hex::encode)),
        ("sha1", sums.sha1().map(hex::encode)),
        ("sha256", sums.sha256().map(hex::encode)),
        ("status", entry.is_bad_dump().then(|| "baddump".into())),
    ];
    let attribute = |(key, value): (&str, Option<String>)| Some(format!(" {key}=\"{}\"", value?));
    format!("\t\t<rom{}/>\n", String::from_iter(fields.into_iter().filter_map(attribute)))
}

/// XML has no way to write most control codes.
fn text(words: &str) -> String {
    escape(words.replace(char::is_control, " ")).into()
}
