//! Finds the saves in what a person has named.

use karuta_disf::Disf;
use karuta_io::internal::{hex_name, join_paths};
use karuta_io::{Error, Heap, Item, Result, Source, error};
use karuta_shelf::Shelf;
use karuta_tree::vfs::internal::FoundSave;
use karuta_tree::{Console, Node, OpenOptions};
use std::path::{Path, PathBuf};

/// Where a folder may have a Switch's containers below itself: as an extracted partition, and as a card.
const PLACES_OF_CONTAINERS: [&str; 2] = ["save", "Nintendo/save"];

/// What has to be named itself, and is often in a folder or an archive that is named instead.
const HOLDERS_WITHIN: [&str; 6] =
    ["Nintendo 3DS", "rawnand.bin", "rawnand.bin.00", "eMMC", "SD00/eMMC", "emuMMC/SD00/eMMC"];
const WHERE_SAVES_ARE: &str = "name a save, a NAND backup, or a 3DS's SD card. A Switch keeps its games' saves in its NAND, and not on its card";

/// What was named, with all that lies where a save would.
pub(crate) struct Holder<'a> {
    heap: Heap,
    file: &'a Path,
    options: &'a OpenOptions,
    /// Nothing for a folder of containers.
    image: Option<Node>,
    pub(crate) found: Vec<FoundSave>,
}

impl<'a> Holder<'a> {
    pub(crate) fn open(heap: &Heap, file: &'a Path, options: &'a OpenOptions) -> Result<Self> {
        let heap = options.with_archives(heap);
        let mut holder = Self { heap, file, options, image: None, found: Vec::new() };
        let image = Shelf::open_one(&holder.heap, file, options);
        if let Ok(image) = &image
            && let Some(found) = image.saves()?
        {
            return Ok(Self { image: Some(image.clone()), found, ..holder });
        }
        let is_archive = holder.heap.is_archive(file)?;
        if !holder.heap.is_folder(file) && !is_archive {
            let error = error!(InvalidInput, "this {} holds no saves", image?.format_name()?);
            return Err(error.at(file.display()).with_hint(WHERE_SAVES_ARE));
        }

        holder.add_containers(file, "")?;
        for place in PLACES_OF_CONTAINERS {
            if holder.heap.is_folder(file.join(place)) {
                holder.add_containers(&file.join(place), place)?;
            }
        }
        if !holder.found.is_empty() {
            return Ok(holder);
        }
        let is_storage =
            holder.heap.parts(file).is_ok() || options.on_card(&holder.heap, file)?.is_some();
        match image {
            // It says what keeps a card, or a backup in parts, shut.
            Err(obstacle) if is_storage && !is_archive => Err(obstacle),
            _ => Err(holder.nothing_found()),
        }
    }

    /// Takes those in `folder`, which has the path `place`.
    fn add_containers(&mut self, folder: &Path, place: &str) -> Result<()> {
        for item in self.heap.list(folder)? {
            self.found.extend(self.container(&item, &join_paths(place, &item.name())));
        }
        Ok(())
    }

    fn nothing_found(&self) -> Error {
        let mut within = HOLDERS_WITHIN.iter().map(|path| self.file.join(path));
        let hint = match within.find(|path| self.heap.is_file(path) || self.heap.is_folder(path)) {
            Some(holder) => format!("name {}", holder.display()),
            None => WHERE_SAVES_ARE.into(),
        };
        error!(NotFound, "no save lies straight in it").at(self.file.display()).with_hint(hint)
    }

    /// Nothing for a file that is no container.
    fn container(&self, item: &Item, path: &str) -> Option<FoundSave> {
        let file = item.is_file().then(|| self.heap.open_file(item.path()));
        // One that cannot be read may be a container.
        let may_be = |detect: fn(&Source) -> Result<bool>| match &file {
            Some(Ok(file)) => detect(file).unwrap_or(true),
            Some(Err(_)) => true,
            None => false,
        };
        let on_card = self.options.on_card(&self.heap, item.path()).ok().flatten();
        if !may_be(Disf::detect) && !on_card.is_some_and(|it| it.is_save && it.is_encrypted) {
            let reason = if may_be(karuta_disa::Save::detect) {
                "a 3DS save out of its folders has no ID, and is taken only by itself"
            } else if item.is_file() && hex_name(&item.name(), 16).is_some() {
                "it is named as a save is, but has no header of one"
            } else {
                return None;
            };
            return Some(FoundSave::behind(path, error!(UnknownFormat, "{reason}")));
        }
        match self.options.open_in(&self.heap, item.path()).and_then(|save| save.saves()) {
            Ok(found) => Some(found?.pop()?.within(path)),
            Err(error) => Some(FoundSave::behind(path, error)),
        }
    }

    /// The save at `path`.
    pub(crate) fn save(&self, path: &str) -> Result<Node> {
        match &self.image {
            Some(image) => image.get(path),
            None => self.options.open_in(&self.heap, self.file.join(path)),
        }
    }

    /// What errors call `path`.
    pub(crate) fn location_of(&self, path: &str) -> String {
        match &self.image {
            Some(image) => image.location_of(path),
            None => self.file.join(path).display().to_string(),
        }
    }

    pub(crate) fn console(&self) -> Console {
        let format = self.image.as_ref().and_then(|image| image.format().ok());
        format.and_then(|format| format.console()).unwrap_or(Console::Switch)
    }

    /// The folders on the disk that nothing may be written below.
    pub(crate) fn card_folders(&self) -> Result<Vec<PathBuf>> {
        let on_card = self.options.on_card(&self.heap, self.file)?.filter(|_| self.heap.is_disk());
        Ok(on_card.map(|card| card.folders).unwrap_or_default())
    }

    pub(crate) fn take_notes(&self) -> Vec<String> {
        self.image.as_ref().map(Node::take_notes).unwrap_or_default()
    }
}
