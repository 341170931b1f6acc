//! What the shelf shows of the images.

use crate::given::Given;
use crate::remedies::worded;
use crate::sorting::text;
use crate::{Engine, host};
use karuta::io::whole_name;
use karuta::jobs::{Inventory, Line, Overview, Verification};
use karuta::shelf::shelve;
use karuta::tree::Format;
use karuta::{Error, Heap, Job, Node, Result};
use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::Path;

messages! {
    pub(crate) struct Described {
        /// One in an archive has a path that goes on through that.
        path: String,
        overview: Overview,
        /// What it is called as a whole, which differs from its path if it is split.
        name: String,
        size: u64,
        /// It can only be read from its start.
        is_solid: bool,
        /// The other images that hold the game of which it is an update.
        bases: Vec<String>,
        /// This changes whenever one of its own files does.
        own_files: String,
        /// So does this for the other files that its verdict rests on, but for keys and catalogues.
        other_files: String,
    }

    pub(crate) struct Arranging {
        /// The images that have not been verified.
        described: Vec<Overview>,
        verified: Vec<Verification>,
        /// Whether images with the same title are compared, which may read all of them.
        compares: bool,
    }

    pub(crate) struct LineOfImage {
        path: String,
        line: Line,
    }

    pub(crate) struct Arranged {
        lines: Vec<LineOfImage>,
        /// Whether there is anything to compare.
        has_copies: bool,
    }
}

pub(crate) fn describe(engine: &mut Engine, paths: Vec<String>) -> Result<Vec<Described>> {
    let (mut described, mut folders) = (Vec::new(), HashMap::new());
    for path in paths.iter().map(Path::new) {
        let shelf = &engine.given.shelved()?.shelf;
        let (heap, image) = (shelf.heap().clone(), shelf.open_alone(path));
        let overview = Overview::of_titles(&heap, path, image.as_ref());
        let is_update = overview.titles().iter().any(|title| title.base_id().is_some());
        let bases =
            if is_update { shelf.bases(path).into_iter().map(text).collect() } else { Vec::new() };

        let given = &engine.given;
        let own = ids_of(given, &heap, path);
        let of_bases = Vec::from_iter(bases.iter().map(|base| ids_of(given, &heap, base.as_ref())));
        // A loose NCA has its ticket and the rest of its title beside it, and a file that does not open may lack a part.
        let leans_on_folder =
            overview.format().is_none_or(|format| format.uncompressed() == Format::Nca);
        let folder = path.parent().filter(|_| leans_on_folder);
        let beside = folder.map(|folder| {
            *folders.entry(folder).or_insert_with(|| digest(&ids_in(given, &heap, folder)))
        });
        described.push(Described {
            path: text(path),
            name: name_of(path),
            // A file that lacks a part has no size.
            size: overview.size().or(heap.open(path).ok().map(|file| file.size())).unwrap_or(0),
            is_solid: image.as_ref().is_ok_and(is_solid),
            own_files: digest(&own).to_string(),
            other_files: digest(&(of_bases, beside)).to_string(),
            overview,
            bases,
        });
    }
    Ok(described)
}

pub(crate) fn name_of(path: &Path) -> String {
    whole_name(path).file_name().unwrap_or_default().to_string_lossy().into()
}

fn is_solid(image: &Node) -> bool {
    image.uncompressed().and_then(|plain| plain.data()).is_ok_and(|data| data.prefers_order())
}

fn digest(ids: &impl std::hash::Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(ids)
}

/// The files in a folder, or else the parts of a file or of the archive that it lies in.
fn ids_of(given: &Given, heap: &Heap, path: &Path) -> Vec<u32> {
    let path = heap.member_of(path).map_or(path, |(archive, _)| archive);
    if heap.is_folder(path) {
        let prefix = format!("{}/", text(path));
        let within =
            given.files.range(prefix.clone()..).take_while(|(path, _)| path.starts_with(&prefix));
        return within.map(|(_, file)| file.id).collect();
    }
    let parts = heap.parts(path).unwrap_or_default();
    parts.iter().filter_map(|part| Some(given.files.get(&text(part))?.id)).collect()
}

/// The files straight in a folder.
fn ids_in(given: &Given, heap: &Heap, folder: &Path) -> Vec<u32> {
    let items = heap.list(folder).unwrap_or_default();
    items.iter().filter_map(|item| Some(given.files.get(&text(item.path()))?.id)).collect()
}

/// The files that go when the image, key file, catalogue or mod at `path` is removed.
pub(crate) fn files_of(engine: &mut Engine, path: String) -> Result<Vec<u32>> {
    let (given, heap) = (&engine.given, engine.given.heap());
    let mut ids = ids_of(given, &heap, path.as_ref());
    // The parts after a gap would otherwise come back as an image of their own.
    if heap.open(&path).is_err() && !heap.is_folder(&path) {
        let whole = whole_name(path.as_ref());
        let parts = given.files.iter().filter(|(other, _)| whole_name(other.as_ref()) == whole);
        ids.extend(
            parts.filter(|(other, _)| !given.roles.images.contains(other)).map(|(_, file)| file.id),
        );
    }
    // The folder of a mod may hold these too.
    let others =
        given.roles.keys.iter().chain(&given.roles.catalogues).filter(|other| **other != path);
    let spared = Vec::from_iter(others.filter_map(|other| Some(given.files.get(other)?.id)));
    ids.retain(|id| !spared.contains(id));
    Ok(ids)
}

pub(crate) fn arrange(engine: &mut Engine, request: Arranging) -> Result<Arranged> {
    let mut images = request.described;
    images.extend(request.verified.iter().map(|report| report.overview().clone()));
    images.sort_by_cached_key(Overview::path);
    let shelf = &engine.given.shelved()?.shelf;
    let inventory = match request.compares {
        true => Job::new().inventory(shelf, &images)?,
        false => Inventory::of_titles(shelf, &images),
    };
    let titles = Vec::from_iter(images.iter().flat_map(Overview::titles));
    let has_copies = shelve(&titles).iter().any(|place| place.is_duplicate);
    let of_image = |line: &Line| LineOfImage { path: text(&line.path()), line: line.clone() };
    Ok(Arranged { lines: inventory.lines().iter().map(of_image).collect(), has_copies })
}

/// For a card that has come into sight. It sends the icon, and gives the gravest fault of the image's headers.
pub(crate) fn glance(engine: &mut Engine, path: String) -> Result<Option<Error>> {
    const LARGEST_ICON: u64 = 1 << 20;
    let image = engine.given.shelved()?.shelf.open_alone(path)?;
    // Many images have none, and a fault in one is among those of the headers.
    if let Ok(icon) = image.icon().and_then(|icon| icon.read_vec(0, icon.size().min(LARGEST_ICON)))
    {
        host::send(0, &icon);
    }
    Ok(Error::gravest(image.info().errors()).map(worded))
}
