//! What a user wants changed in an image.

use crate::place::{join, steps};
use crate::similar::Spellings;
use karuta_io::internal::{is_litter, unescape_name};
use karuta_io::{Heap, Item, Result, Source, error};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// What is to become of one path.
#[derive(Clone, Debug)]
#[expect(clippy::exhaustive_enums, reason = "internal")]
pub enum Change {
    /// A file with these bytes.
    File(Source),
    /// A folder, which keeps what it holds.
    Folder,
    /// Nothing.
    Removal,
}

/// Files and folders by path, to lay over those of an image.
#[derive(Clone, Debug, Default)]
pub struct Changes {
    pub(crate) by_path: BTreeMap<String, Change>,
    /// What file managers left in the folder on disk.
    pub(crate) litter: BTreeMap<String, Change>,
    /// That folder, for messages.
    pub(crate) folder: Option<PathBuf>,
}

impl Changes {
    /// Starts with none.
    pub fn new() -> Self {
        Self::default()
    }

    /// All that a folder on disk holds, following links. The files are open only while they are read. Names
    /// that were escaped when they were extracted, such as `a%{3A}b`, are the image's again.
    ///
    /// [Litter](Self::litter) is passed over, unless the image has that very path.
    pub fn from_folder(folder: impl AsRef<Path>) -> Result<Self> {
        let mut changes = Self::new();
        let heap = Heap::disk();
        heap.walk(folder.as_ref(), &mut |steps, item| changes.take(&heap, steps, item))?;
        let all = std::mem::take(&mut changes.by_path).into_iter();
        (changes.litter, changes.by_path) = all.partition(|(path, _)| steps(path).any(is_litter));
        changes.folder = Some(folder.as_ref().into());
        Ok(changes)
    }

    /// The files that file managers left in the folder, such as `.DS_Store`, `._*` and `Thumbs.db`.
    pub fn litter(&self) -> impl Iterator<Item = &str> {
        let files = self.litter.iter().filter(|(_, change)| matches!(change, Change::File(_)));
        files.map(|(path, _)| path.as_str())
    }

    /// Makes the litter count like any other file.
    pub fn keep_litter(&mut self) -> &mut Self {
        self.by_path.append(&mut self.litter);
        self
    }

    /// Replaces or adds a file.
    pub fn insert(&mut self, path: &str, data: impl Into<Source>) -> &mut Self {
        self.set(path, Change::File(data.into()))
    }

    /// Makes sure that there is a folder.
    pub fn insert_folder(&mut self, path: &str) -> &mut Self {
        self.set(path, Change::Folder)
    }

    /// Drops a file, or a folder with all that it holds, from the image.
    pub fn remove(&mut self, path: &str) -> &mut Self {
        self.set(path, Change::Removal)
    }

    /// Adds all of `other` under `path`. Where both change one path, `other` wins.
    pub fn append(&mut self, path: &str, other: Self) -> &mut Self {
        let path = steps(path).collect::<Vec<_>>().join("/");
        let moved = |(within, change): (String, Change)| (join(&path, &within), change);
        self.by_path.extend(other.by_path.into_iter().map(moved));
        self.litter.extend(other.litter.into_iter().map(moved));
        self
    }

    /// Like [`append`](Self::append), but a new file of `other` also wins over one that differs only in
    /// letter case, unless the image `has` its own spelling too.
    #[doc(hidden)]
    pub fn append_alike(&mut self, path: &str, other: Self, has: &dyn Fn(&str) -> bool) {
        let (mut spellings, mut new) = (Spellings::default(), Self::new());
        self.by_path.keys().for_each(|own| spellings.add(own));
        new.append(path, other);
        for (path, change) in &new.by_path {
            let respelt = spellings.respelt(path);
            let shared = steps(path).zip(steps(&respelt)).take_while(|(a, b)| a == b).count();
            let to_first_difference = Vec::from_iter(steps(path).take(shared.saturating_add(1)));
            let keeps_spelling = matches!(change, Change::Removal)
                || new.by_path.contains_key(&respelt)
                || has(&to_first_difference.join("/"));
            self.set(if keeps_spelling { path } else { &respelt }, change.clone());
        }
        self.litter.append(&mut new.litter);
    }

    /// The paths that it changes.
    #[doc(hidden)]
    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.by_path.keys().map(String::as_str)
    }

    /// The files that it replaces or adds, by their paths.
    pub fn files(&self) -> impl Iterator<Item = (&str, &Source)> {
        self.by_path.iter().filter_map(|(path, change)| match change {
            Change::File(data) => Some((path.as_str(), data)),
            Change::Folder | Change::Removal => None,
        })
    }

    /// The size of all its files.
    pub fn size(&self) -> u64 {
        self.files().map(|(_, data)| data.size()).fold(0, u64::saturating_add)
    }

    /// One of its changes, with [steady](Source::steady) bytes.
    pub(crate) fn steadied(&self, path: &str, change: &Change) -> Change {
        let Change::File(data) = change else { return change.clone() };
        let on_disk = self.folder.as_deref().unwrap_or(Path::new("")).join(path);
        Change::File(data.steady(&on_disk.to_string_lossy()))
    }

    fn set(&mut self, path: &str, change: Change) -> &mut Self {
        let path = steps(path).collect::<Vec<_>>().join("/");
        self.litter.remove(&path);
        self.by_path.insert(path, change);
        self
    }

    /// Adds an item of `heap` under these names.
    fn take(&mut self, heap: &Heap, steps: &[String], item: &Item) -> Result<()> {
        let location = item.path().display();
        if item.path().file_name().is_some_and(|name| name.to_str().is_none()) {
            return Err(error!(InvalidInput, "this name is not Unicode")
                .at(location)
                .with_hint("rename it"));
        }
        if item.is_special() {
            return Err(error!(InvalidInput, "this is neither a file nor a folder").at(location));
        }
        let path = Vec::from_iter(steps.iter().map(|step| unescape_name(step))).join("/");
        if item.is_folder() {
            self.insert_folder(&path);
        } else {
            self.insert(&path, heap.open_file(item.path())?);
        }
        Ok(())
    }
}

/// What to tell of the litter that was passed over, if there was any.
pub fn litter_note(paths: &[&str]) -> Option<String> {
    let more = match paths.len().checked_sub(1)? {
        0 => String::new(),
        more => format!(" and {more} more"),
    };
    Some(format!("passed over what a file manager left: {}{more}", paths.first()?))
}
