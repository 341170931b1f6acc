//! All that a verdict rests on, as one hash. A result stands only for the same question.

use karuta_crypto::{Digest, HashAlgorithm, Hasher};
use karuta_disk as disk;
use karuta_io::internal::lock;
use karuta_io::{Heap, TitleId};
use karuta_jobs::dat::{Catalogue, Entry};
use karuta_jobs::{Checks, Overview, Verification};
use karuta_shelf::Shelf;
use karuta_tree::{Format, OpenOptions, Title};
use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::UNIX_EPOCH;

/// A hash of fields, of which no two run into each other.
pub(crate) struct Fields(Hasher);

impl Fields {
    pub(crate) fn new() -> Self {
        Self(HashAlgorithm::Sha256.hasher())
    }

    pub(crate) fn add(&mut self, field: impl AsRef<[u8]>) -> &mut Self {
        self.0.update(&(field.as_ref().len() as u64).to_le_bytes());
        self.0.update(field.as_ref());
        self
    }

    pub(crate) fn finish(&self) -> Digest {
        self.0.clone().finish()
    }

    /// A file that cannot be looked at is not sound either, so its stamp does not matter.
    fn add_file(&mut self, path: &Path) {
        let Ok(found) = path.metadata() else { return };
        let time = found.modified().unwrap_or(UNIX_EPOCH).duration_since(UNIX_EPOCH);
        let nanoseconds = time.unwrap_or_else(|before| before.duration()).as_nanos();
        self.add(path.file_name().unwrap_or_default().as_encoded_bytes());
        self.add(found.len().to_le_bytes()).add(nanoseconds.to_le_bytes());
    }
}

/// The name, size and time of each file of the image or archive at `path`.
pub(crate) fn stamp_of(path: &Path) -> Digest {
    let (heap, mut fields) = (Heap::disk(), Fields::new());
    match heap.parts(path) {
        Ok(parts) => parts.iter().for_each(|part| fields.add_file(part)),
        // It is a folder of loose contents.
        Err(_) => drop(heap.walk(path, &mut |_, item| {
            fields.add_file(item.path());
            Ok(())
        })),
    }
    fields.finish()
}

/// The user's keys, told apart so that a new game's title key does not outdate all other results.
pub(crate) struct KeyPrints {
    pub(crate) general: Digest,
    /// By the game that title keys and seeds are for.
    of_games: HashMap<TitleId, Fields>,
    of_all_games: Digest,
}

impl KeyPrints {
    pub(crate) fn of(options: &OpenOptions) -> Self {
        let (mut general, mut of_all_games) = (Fields::new(), Fields::new());
        let mut of_games = HashMap::new();
        for (title, print) in options.keys_and_bases().0.fingerprints() {
            match title {
                Some(id) => {
                    of_games.entry(id.game()).or_insert_with(Fields::new).add(print);
                    of_all_games.add(print)
                }
                None => general.add(print),
            };
        }
        Self { general: general.finish(), of_games, of_all_games: of_all_games.finish() }
    }

    fn add_to(&self, fields: &mut Fields, titles: &[Title]) {
        fields.add(self.general);
        if titles.is_empty() {
            fields.add(self.of_all_games);
        }
        for id in titles.iter().flat_map(|title| [title.id(), title.game_id()]) {
            fields.add(self.of_games.get(&id.game()).map(Fields::finish).unwrap_or_default());
        }
    }
}

/// The questions of one audit.
pub(crate) struct Questions<'a> {
    shelf: &'a Shelf,
    state: &'a Path,
    keys: KeyPrints,
    /// What is asked of every image.
    common: Digest,
    /// By each image's path, and from before any is read.
    stamps: HashMap<&'a Path, Digest>,
    of_folders: Mutex<HashMap<PathBuf, Digest>>,
    catalogue: Option<&'a Catalogue>,
    /// Its entries, by the digests of their games.
    games: HashMap<u64, Vec<&'a Entry>>,
}

impl<'a> Questions<'a> {
    pub(crate) fn new(shelf: &'a Shelf, checks: &Checks<'a>, state: &'a Path) -> Self {
        let ((catalogue, requires_signed), mut common) = (checks.question(), Fields::new());
        common.add([catalogue.is_some(), requires_signed, shelf.is_searched()].map(u8::from));
        shelf.options().keys_and_bases().1.iter().for_each(|file| common.add_file(file));
        let stamp = |image: &'a PathBuf| (image.as_path(), stamp_of(outer_path(shelf, image)));
        let mut games = HashMap::<_, Vec<_>>::new();
        for entry in catalogue.into_iter().flat_map(Catalogue::entries) {
            games.entry(entry.game_digest()).or_default().push(entry);
        }
        Self {
            catalogue,
            games,
            shelf,
            state,
            keys: KeyPrints::of(shelf.options()),
            common: common.finish(),
            stamps: shelf.images().iter().map(stamp).collect(),
            of_folders: Mutex::default(),
        }
    }

    pub(crate) fn stamp(&self, image: &Path) -> Digest {
        self.stamps.get(image).copied().unwrap_or_default()
    }

    /// The images that may be the base of `image`, which is at `path`.
    pub(crate) fn bases_of(&self, path: &Path, image: &Overview) -> Vec<&'a Path> {
        self.shelf.holders_of(image.titles().iter().filter_map(Title::base_id), path)
    }

    /// That about the image at `path`, which has had this `result`.
    pub(crate) fn about(&self, path: &Path, result: &Verification) -> Digest {
        let (image, mut fields) = (result.overview(), Fields::new());
        fields.add(self.common).add(self.stamp(path));
        self.keys.add_to(&mut fields, image.titles());
        for base in self.bases_of(path, image) {
            fields.add(self.stamp(base));
        }
        for game in self.games_in_doubt(&result.games_held()) {
            fields.add(game.to_le_bytes());
        }
        // A loose NCA has its ticket and the rest of its title beside it.
        if image.format().is_some_and(|format| format.uncompressed() == Format::Nca) {
            let folder = disk::parent(outer_path(self.shelf, path));
            let mut known = lock(&self.of_folders);
            fields.add(*known.entry(folder.into()).or_insert_with(|| self.stamp_of_folder(folder)));
        }
        fields.finish()
    }

    /// Those of the `held` games that the catalogue lacks, and its others that may share a file with one. Nothing else
    /// in a new catalogue can change an image's match.
    fn games_in_doubt(&self, held: &[u64]) -> BTreeSet<u64> {
        let mut games = BTreeSet::new();
        for game in held {
            let (Some(catalogue), Some(entries)) = (self.catalogue, self.games.get(game)) else {
                games.insert(*game);
                continue;
            };
            let twins = entries.iter().flat_map(|entry| catalogue.twins_of(entry));
            games.extend(twins.map(Entry::game_digest).filter(|twin| !held.contains(twin)));
        }
        games
    }

    fn stamp_of_folder(&self, folder: &Path) -> Digest {
        let mut fields = Fields::new();
        for item in Heap::disk().list(folder).unwrap_or_default() {
            if item.path().file_name() != self.state.file_name() {
                fields.add_file(item.path());
            }
        }
        fields.finish()
    }
}

/// The image's own path, or that of its archive.
pub(crate) fn outer_path<'a>(shelf: &Shelf, image: &'a Path) -> &'a Path {
    shelf.heap().member_of(image).map_or(image, |(archive, _)| archive)
}
