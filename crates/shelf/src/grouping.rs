//! How the titles of a collection stand to each other.

use karuta_io::TitleId;
use karuta_tree::Title;
use karuta_tree::meta::TitleKind;
use std::cmp::Reverse;
use std::collections::HashMap;

/// The place of one title among others.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Shelved {
    /// Its position in the list that was given.
    pub index: usize,
    /// It is an update or add-on, and stands after its game.
    pub is_under_game: bool,
    /// An earlier one has the same ID and version. Its contents may differ: only the inventory of
    /// `karuta-jobs` tells whether a file is needless.
    pub is_duplicate: bool,
    /// There is a newer version of it.
    pub is_superseded: bool,
    /// It is an update or add-on of a game that is not among them.
    pub lacks_game: bool,
}

/// Sorts titles by game, in the order in which each game first occurs: the game, its updates from the
/// newest, and then its add-ons.
pub fn shelve(titles: &[&Title]) -> Vec<Shelved> {
    let mut first_of_game: HashMap<TitleId, usize> = HashMap::new();
    let mut newest: HashMap<TitleId, Option<u32>> = HashMap::new();
    for (index, title) in titles.iter().enumerate() {
        first_of_game.entry(title.game_id()).or_insert(index);
        let known = newest.entry(title.id()).or_default();
        *known = title.version().max(*known);
    }

    let mut order: Vec<_> = (0..titles.len()).collect();
    order.sort_by_key(|&index| {
        let title = titles[index];
        (
            first_of_game[&title.game_id()],
            title.game_id() != title.id(),
            title.id(),
            Reverse(title.version()),
        )
    });

    let mut shelf: Vec<Shelved> = Vec::new();
    for index in order {
        let title = titles[index];
        let (is_game, has_game) =
            (title.game_id() == title.id(), newest.contains_key(&title.game_id()));
        // The loose NCAs of one title have no version, and are no copies of each other.
        let has_version = title.version().is_some();
        let is_same = |before: &Shelved| {
            (titles[before.index].id(), titles[before.index].version())
                == (title.id(), title.version())
        };
        shelf.push(Shelved {
            index,
            is_under_game: !is_game && has_game,
            is_duplicate: has_version && shelf.last().is_some_and(is_same),
            is_superseded: has_version
                && title.kind() != Some(TitleKind::Application)
                && title.version() < newest[&title.id()],
            lacks_game: !is_game && !has_game,
        });
    }
    shelf
}
