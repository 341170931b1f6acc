//! Finds the outputs of earlier runs that have got other names since.

use super::earlier::titles_of;
use karuta_io::Heap;
use karuta_layout::TitleId;
use karuta_shelf::Shelf;
use karuta_shelf::internal::Scope;
use karuta_tree::{Node, OpenOptions};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// The images under an output folder, by their titles.
pub(super) struct OutputFolder(HashMap<Vec<(TitleId, Option<u32>)>, Vec<PathBuf>>);

impl OutputFolder {
    pub(super) fn search(folder: &Path, options: &OpenOptions) -> Self {
        let scope = Scope { enters_archives: false, takes_storage: false, ..Scope::reading(true) };
        let shelf = Shelf::search(&Heap::disk(), &[folder], scope, options);
        let mut by_titles: HashMap<_, Vec<_>> = HashMap::new();
        for path in shelf.images() {
            // One that does not open is nobody's finished output.
            let titles = shelf.open_alone(path).map(|image| titles_of(&image)).unwrap_or_default();
            if !titles.is_empty() {
                by_titles.entry(titles).or_default().push(path.clone());
            }
        }
        Self(by_titles)
    }

    /// Those that have just the titles of `image`.
    pub(super) fn with_titles_of(&self, image: &Node) -> &[PathBuf] {
        self.0.get(&titles_of(image)).map_or(&[], Vec::as_slice)
    }
}
