//! The files that the page was given, and what is kept open of them.

use crate::opening::Choice;
use crate::{Engine, host};
use karuta::dat::Catalogue;
use karuta::io::Spill;
use karuta::{Heap, Keys, Node, OpenOptions, Result, Shelf};
use std::collections::BTreeMap;

messages! {
    /// How the page's files have changed since this engine last heard of them.
    pub(crate) struct Update {
        added: Vec<File>,
        removed: Vec<u32>,
        roles: Roles,
    }

    pub(crate) struct File {
        /// The page reads it by this.
        pub(crate) id: u32,
        path: String,
        size: u64,
    }

    /// What the files are, by their paths. One engine finds that out, and the others are told.
    #[derive(Default)]
    pub(crate) struct Roles {
        pub(crate) images: Vec<String>,
        pub(crate) keys: Vec<String>,
        pub(crate) catalogues: Vec<String>,
    }
}

#[derive(Debug, Default)]
pub(crate) struct Given {
    /// By their paths.
    pub(crate) files: BTreeMap<String, File>,
    pub(crate) roles: Roles,
    shelved: Option<Shelved>,
}

/// What follows from the files and their roles.
#[derive(Debug)]
pub(crate) struct Shelved {
    pub(crate) shelf: Shelf,
    pub(crate) options: OpenOptions,
    pub(crate) catalogue: Option<Catalogue>,
    /// The image that was opened last.
    pub(crate) opened: Option<(Choice, Node)>,
}

pub(crate) fn give(engine: &mut Engine, mut update: Update) -> Result<()> {
    let given = &mut engine.given;
    update.removed.sort_unstable();
    given.files.retain(|_, file| update.removed.binary_search(&file.id).is_err());
    given.files.extend(update.added.into_iter().map(|file| (file.path.clone(), file)));
    (given.roles, given.shelved) = (update.roles, None);
    Ok(())
}

impl Given {
    pub(crate) fn heap(&self) -> Heap {
        self.heap_without(|_| false)
    }

    pub(crate) fn heap_without(&self, is_left_out: impl Fn(&str) -> bool) -> Heap {
        let files = self.files.values().filter(|file| !is_left_out(&file.path));
        let heap = Heap::of_files(files.map(|file| (&file.path, host::file(file.id, file.size))));
        // A browser has no disk to copy to.
        OpenOptions::new().spill(Spill::never()).with_archives(&heap)
    }

    pub(crate) fn shelved(&mut self) -> Result<&mut Shelved> {
        let shelved = match self.shelved.take() {
            Some(shelved) => shelved,
            None => self.shelve()?,
        };
        Ok(self.shelved.insert(shelved))
    }

    fn shelve(&self) -> Result<Shelved> {
        let (heap, mut keys) = (self.heap(), Keys::new());
        for path in &self.roles.keys {
            keys.add_bytes(path, &read(&heap, path)?)?;
        }
        let options = OpenOptions::new().keys(&keys).clone();
        // An image that is named is not searched for again, but is judged as one of a collection.
        let shelf = Shelf::find(&heap, &self.roles.images, &options);
        Ok(Shelved { shelf, options, catalogue: None, opened: None })
    }
}

/// All of a key file or a catalogue, whose size was checked when it was found.
pub(crate) fn read(heap: &Heap, path: &str) -> Result<Vec<u8>> {
    heap.open_file(path)?.to_vec().map_err(|error| error.at(path))
}
