//! What a path on a card or in CTRNAND says of what lies there.

use karuta_disa::Owner;
use karuta_io::internal::{hex_name, join_paths};
use karuta_io::{FileTree, Source, TitleId};
use karuta_vfs::{Save, SaveKind};
use std::sync::Arc;

/// What lies at a path.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Role {
    /// The folder of an installed title.
    Content(TitleId),
    Save(Place),
}

/// Where a save or an extdata lies.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) struct Place {
    pub(crate) kind: SaveKind,
    pub(crate) id: TitleId,
    /// In CTRNAND, the folder that names the key over its CMAC.
    pub(crate) id0: Option<u128>,
}

impl Role {
    /// That of a file, by its path below ID1 or in CTRNAND.
    pub(crate) fn of_file(path: &str) -> Option<Place> {
        let path = path.to_ascii_lowercase();
        match Vec::from_iter(path.split('/')).as_slice() {
            ["title", high, low, "data", "00000001.sav"] => {
                Place::new(SaveKind::Save, high, low, None)
            }
            ["data", id0, "sysdata", low, high] => {
                Place::new(SaveKind::System, high, low, Some(id0))
            }
            _ => None,
        }
    }

    /// That of a folder.
    pub(crate) fn of_folder(path: &str) -> Option<Self> {
        let path = path.to_ascii_lowercase();
        match Vec::from_iter(path.split('/')).as_slice() {
            ["title", high, low, "content"] => id_of(high, low).map(Self::Content),
            ["extdata", high, low] => {
                Place::new(SaveKind::Extdata, high, low, None).map(Self::Save)
            }
            ["data", id0, "extdata", high, low] => {
                Place::new(SaveKind::Extdata, high, low, Some(id0)).map(Self::Save)
            }
            _ => None,
        }
    }
}

impl Place {
    fn new(kind: SaveKind, high: &str, low: &str, id0: Option<&str>) -> Option<Self> {
        Some(Self { kind, id: id_of(high, low)?, id0: id0.and_then(|id0| hex_name(id0, 32)) })
    }

    pub(crate) fn save(&self) -> Save {
        Save::new(Some(self.id), self.kind, None, None)
    }

    /// The game that it is likeliest to be of. An extdata usually has its game's number.
    pub(crate) fn game(&self) -> Option<TitleId> {
        const OF_GAMES: u64 = 0x0004_0000 << 32;
        match self.kind {
            SaveKind::Save => Some(self.id),
            SaveKind::Extdata if self.id.get() >> 24 == 0 => {
                Some(TitleId::new(OF_GAMES | self.id.get() << 8))
            }
            _ => None,
        }
    }
}

fn id_of(high: &str, low: &str) -> Option<TitleId> {
    Some(TitleId::new((hex_name(high, 8)? << 32 | hex_name(low, 8)?) as u64))
}

/// What a save is stored as.
#[derive(Clone)]
pub(crate) enum Stored {
    Disa(Source),
    Extdata(Arc<FileTree>),
}

impl Stored {
    /// Each of its files that has a CMAC, with its path within it and its owner.
    pub(crate) fn with_cmacs(&self, place: &Place) -> Vec<(String, Source, Owner)> {
        let id = place.id.get();
        let numbered = |(path, data): (String, Source)| {
            let (folder, file) = path.split_once('/')?;
            let (folder, file) = (hex_name(folder, 8)? as u32, hex_name(file, 8)? as u32);
            Some((path, data, Owner::Extdata { id, folder, file }))
        };
        match self {
            Self::Disa(file) if place.kind == SaveKind::System => {
                vec![(String::new(), file.clone(), Owner::System(id))]
            }
            Self::Disa(file) => vec![(String::new(), file.clone(), Owner::Title(id))],
            Self::Extdata(folder) => folder.all_files().into_iter().filter_map(numbered).collect(),
        }
    }
}

/// All in a card or in CTRNAND that has a role, with its paths.
#[derive(Default)]
pub(crate) struct Holdings {
    pub(crate) titles: Vec<(String, TitleId, Arc<FileTree>)>,
    pub(crate) saves: Vec<(String, Place, Stored)>,
}

impl Holdings {
    pub(crate) fn of(tree: &FileTree) -> Self {
        let mut holdings = Self::default();
        holdings.add(tree, "");
        holdings
    }

    fn add(&mut self, folder: &FileTree, path: &str) {
        for (name, data) in folder.files() {
            let path = join_paths(path, name);
            if let Some(place) = Role::of_file(&path) {
                self.saves.push((path, place, Stored::Disa(data.clone())));
            }
        }
        for (name, within) in folder.shared_folders() {
            let path = join_paths(path, name);
            match Role::of_folder(&path) {
                Some(Role::Content(id)) => self.titles.push((path, id, within.clone())),
                // An emulator keeps an extdata as plain files, without the numbered folders.
                Some(Role::Save(place)) if is_numbered(within) => {
                    self.saves.push((path, place, Stored::Extdata(within.clone())));
                }
                _ => self.add(within, &path),
            }
        }
    }
}

/// Whether a folder is laid out as a console stores an extdata, or may have been.
pub(crate) fn is_numbered(folder: &FileTree) -> bool {
    !folder.faults().is_empty() || folder.folders().any(|(name, _)| hex_name(name, 8).is_some())
}
