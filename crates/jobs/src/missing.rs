//! What a collection lacks.

use crate::Verification;
use karuta_dat::{Catalogue, is_named_as_catalogue};
use std::collections::HashSet;
use std::path::Path;

/// Hears of each image of a collection, and then tells which games of a catalogue are not among them.
#[derive(Clone, Debug, Default)]
pub struct Missing {
    held: HashSet<u64>,
}

impl Missing {
    /// Every game is missing so far.
    pub fn new() -> Self {
        Self::default()
    }

    /// A damaged image does not count, even where a catalogue lists its very bytes.
    pub fn hear(&mut self, verification: &Verification) {
        self.held.extend(verification.games_held());
    }

    /// The games of `catalogue` that no sound image matches.
    pub fn of(&self, catalogue: &Catalogue) -> Catalogue {
        catalogue.filtered(|entry| !self.held.contains(&entry.game_digest()))
    }

    /// `games` as XML if `path` is named like a catalogue, and else as a name on each line.
    pub fn file_for(games: &Catalogue, path: &Path) -> Vec<u8> {
        if is_named_as_catalogue(path) {
            return games.to_xml("Missing games").into();
        }
        let line = |name: &str| name.replace(char::is_control, " ") + "\n";
        String::from_iter(games.games().into_iter().map(line)).into()
    }
}
