//! All that the page was given, and what a request needs of it.

use crate::host;
use crate::request::Request;
use karuta::dat::Catalogue;
use karuta::io::whole_name;
use karuta::{Heap, Keys, Node, OpenOptions, Result, Shelf, Source};
use serde_json::{Value as Json, json};
use std::path::{Path, PathBuf};

#[derive(Debug, Default)]
pub(crate) struct Given {
    files: Vec<(String, Source)>,
    /// The last shelf, with the keys and the images that it was asked for with.
    shelf: Option<(String, Shelf)>,
    /// The last image of that shelf, with its path.
    image: Option<(String, Node)>,
}

impl Given {
    /// The page reads it by its position among all files.
    pub(crate) fn add(&mut self, path: String, size: u64) {
        self.files.push((path, host::file(self.files.len() as u32, size)));
        (self.shelf, self.image) = (None, None);
    }

    fn heap(&self) -> Heap {
        Heap::of_files(self.files.iter().cloned())
    }

    /// What each file is.
    pub(crate) fn sort(&self) -> Json {
        let find = |options: &OpenOptions| Shelf::find(&self.heap(), &[""], options);
        // Without its key an NCA is noise, unless its name says what it is.
        let keys = find(&OpenOptions::new()).extras().keys().clone();
        let shelf = find(OpenOptions::new().keys(&keys));
        let extras = shelf.extras();
        let image = |path: &Path| {
            let name = whole_name(path).file_name().map(|name| name.to_string_lossy().into_owned());
            // A file that lacks a part says so when it is opened.
            let size = shelf.heap().open(path).map_or(0, |file| file.size());
            json!({ "path": path, "name": name, "size": size })
        };
        let images = shelf.images().iter().filter(|path| !extras.is_of_mod(path));
        let unused = extras.unused().map(
            |(path, error)| json!({ "file": image(path), "fault": error.map(crate::shown::fault) }),
        );
        json!({
            "images": Json::from_iter(images.map(PathBuf::as_path).map(image)),
            "keys": extras.key_files(),
            "catalogues": extras.catalogues(),
            "mods": extras.mods(),
            "unused": Json::from_iter(unused),
        })
    }

    /// The images of the request's `source`, with its keys.
    pub(crate) fn shelf(&mut self, request: &Request) -> Result<&Shelf> {
        let (key_files, images) = (request.source_paths("keys"), request.source_paths("images"));
        let asked_with = json!([key_files, images]).to_string();
        let shelf = match self.shelf.take() {
            Some((known, shelf)) if known == asked_with => shelf,
            _ => {
                self.image = None;
                let (heap, mut keys) = (self.heap(), Keys::new());
                for path in key_files {
                    keys.add_bytes(path, &heap.open_file(path)?.to_vec()?)?;
                }
                Shelf::of(&heap, &images, OpenOptions::new().keys(&keys))
            }
        };
        Ok(&self.shelf.insert((asked_with, shelf)).1)
    }

    /// The request's image. An update has its base.
    pub(crate) fn image(&mut self, request: &Request) -> Result<Node> {
        let path = request.image_path();
        self.shelf(request)?;
        if let Some((_, image)) = self.image.as_ref().filter(|(known, _)| known == path) {
            return Ok(image.clone());
        }
        let image = self.shelf(request)?.open(path)?;
        self.image = Some((path.into(), image.clone()));
        Ok(image)
    }
}

/// Nothing if the request names none.
pub(crate) fn catalogue(heap: &Heap, request: &Request) -> Result<Option<Catalogue>> {
    let mut catalogue = None;
    for path in request.paths("catalogues") {
        catalogue.get_or_insert_with(Catalogue::new).add_bytes(&heap.open_file(path)?.to_vec()?)?;
    }
    Ok(catalogue)
}
