//! What each of the page's files is.

use crate::given::{Roles, read};
use crate::{Engine, remedies::worded};
use karuta::dat::Catalogue;
use karuta::tree::Format;
use karuta::{Error, Heap, Keys, OpenOptions, Result, Shelf};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

messages! {
    /// How some of the files have come to the page, by their paths.
    pub(crate) struct Origins {
        /// Each was given by itself, and in no folder. So the person is to hear what is wrong with it.
        alone: Vec<String>,
        /// They were key files when the page remembered them, whatever their names.
        remembered: Vec<String>,
    }

    pub(crate) struct Sorted {
        roles: Roles,
        mods: Vec<String>,
        /// The folders within those that can be built in alone.
        inner_mods: Vec<String>,
        /// Those that may be for a whole image.
        patches: Vec<String>,
        unused: Vec<Unused>,
        notes: Vec<String>,
    }

    /// A file that is passed over.
    pub(crate) struct Unused {
        path: String,
        /// Why it is not what its name says.
        error: Option<Error>,
    }
}

pub(crate) fn sort(engine: &mut Engine, origins: Origins) -> Result<Sorted> {
    let heap = engine.given.heap();
    let mut keys = keys_among(engine);
    let mut adds_keys =
        |path: &str| read(&heap, path).and_then(|bytes| keys.add_bytes(path, &bytes)).is_ok();
    let remembered: HashSet<_> = origins.remembered.iter().filter(|path| adds_keys(path)).collect();
    let shelf = Shelf::find(&heap, &[""], OpenOptions::new().keys(&keys));
    let extras = shelf.extras();

    let mut roles = Roles {
        images: texts(shelf.images()),
        keys: texts(extras.key_files()),
        catalogues: texts(extras.catalogues()),
    };
    let (alone, mut notes, mut unused) =
        (HashSet::<_>::from_iter(&origins.alone), shelf.notes(), Vec::new());
    for (path, error) in extras.unused() {
        let path = text(path);
        if remembered.contains(&path) {
            roles.keys.push(path);
        } else if alone.contains(&path) && error.is_none() {
            notes.retain(|note| !note.starts_with(&format!("{path}: ")));
            roles.images.push(path);
        } else {
            unused.push(Unused { path, error: error.map(worded) });
        }
    }
    // An archive without an image is not passed over if it has a mod, a patch or a catalogue.
    for used in extras.mods().iter().chain(extras.patches()).chain(extras.catalogues()) {
        let archive = heap.member_of(used).map_or(used.as_path(), |(archive, _)| archive);
        notes.retain(|note| !note.starts_with(&format!("{}: ", text(archive))));
    }
    for path in &roles.catalogues {
        notes.extend(notes_on_catalogue(&heap, path)?);
    }
    Ok(Sorted {
        roles,
        mods: texts(extras.mods()),
        inner_mods: texts(extras.inner_mods()),
        patches: texts(extras.patches()),
        unused,
        notes,
    })
}

/// Without its key an NCA is noise, unless its name says what it is. So the keys are looked for first. Each look
/// at a file is slow in a browser, and those that are named like dumps can be spared it.
fn keys_among(engine: &Engine) -> Keys {
    let is_named_like_dump = |path: &str| {
        let format =
            path.rsplit_once('.').and_then(|(_, extension)| Format::of_extension(extension));
        format.is_some_and(Format::is_dump)
    };
    let heap = engine.given.heap_without(is_named_like_dump);
    Shelf::find(&heap, &[""], &OpenOptions::new()).extras().keys().clone()
}

fn notes_on_catalogue(heap: &Heap, path: &str) -> Result<Vec<String>> {
    let mut catalogue = Catalogue::new();
    catalogue.add_bytes(&read(heap, path)?)?;
    Ok(catalogue.notes().iter().map(|note| format!("{path}: {note}")).collect())
}

/// The page's paths are all Unicode.
pub(crate) fn text(path: &Path) -> String {
    path.to_string_lossy().into()
}

fn texts(paths: &[PathBuf]) -> Vec<String> {
    paths.iter().map(|path| text(path)).collect()
}
