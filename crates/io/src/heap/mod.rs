//! Named files from anywhere, with parts joined and litter dropped.

mod archives;
mod litter;
mod numbering;
mod parts;
mod store;

pub use litter::is_litter;
pub use numbering::whole_name;

use crate::escape::unescape_name;
use crate::util::decode_name;
use crate::{Assembler, Error, Result, Source, limits};
use alloc::{string::String, sync::Arc, vec::Vec};
use archives::Archives;
use core::fmt;
use std::path::{Path, PathBuf};
use store::{Given, Kind, Named, Store};

/// Files in folders, wherever they are kept: on the disk, dropped on a page, or within a container.
///
/// All that looks for split files, loose contents, tickets, mods or images does so through this, and so
/// finds the same in each. It is cheap to clone.
///
/// Needs the feature `std`.
#[derive(Clone)]
pub struct Heap {
    store: Store,
    archives: Option<Arc<Archives>>,
    /// An archive that stays open for as long as this does.
    held: Option<Arc<Store>>,
}

/// What a folder of a [`Heap`] holds under one name.
///
/// Needs the feature `std`.
#[derive(Clone, Debug)]
pub struct Item {
    path: PathBuf,
    kind: Kind,
    is_link: bool,
    is_of_system: bool,
}

impl Heap {
    /// This computer's files, by their usual paths.
    pub fn disk() -> Self {
        Self::of(Store::Disk)
    }

    fn of(store: Store) -> Self {
        Self { store, archives: None, held: None }
    }

    /// These files, by their paths. The folders follow from those, and the top one has the empty path.
    pub fn of_files(
        files: impl IntoIterator<Item = (impl AsRef<Path>, impl Into<Source>)>,
    ) -> Self {
        let mut given = Given::default();
        for (path, data) in files {
            given.insert(path.as_ref(), data.into());
        }
        Self::of(Store::Given(Arc::new(given)))
    }

    /// Whether its paths are those of this computer.
    pub fn is_disk(&self) -> bool {
        matches!(self.store, Store::Disk)
    }

    /// Whether `path` leads to a file.
    pub fn is_file(&self, path: impl AsRef<Path>) -> bool {
        self.kind(path.as_ref()) == Kind::File
    }

    /// Whether `path` leads to a folder.
    pub fn is_folder(&self, path: impl AsRef<Path>) -> bool {
        self.kind(path.as_ref()) == Kind::Folder
    }

    /// Opens a file. The [parts](Self::parts) of a split file are joined.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Source> {
        self.join_parts(path.as_ref(), |part| part)
    }

    fn join_parts(&self, path: &Path, view: fn(Source) -> Source) -> Result<Source> {
        /// A hundred open parts would use up the descriptors that extraction needs.
        const MOST_OPEN: usize = 16;
        let parts = self.all_parts(path)?;
        if let [whole] = parts.as_slice() {
            return self.open_one(whole, true).map(view);
        }
        let mut joined = Assembler::new();
        for part in &parts {
            joined.push(view(self.open_one(part, parts.len() <= MOST_OPEN)?));
        }
        Ok(joined.finish())
    }

    fn open_one(&self, path: &Path, stays_open: bool) -> Result<Source> {
        match self.inside(path)? {
            Some((files, rest)) if files.kind(rest) == Kind::File => files.open(rest, stays_open),
            _ => self.store.open(path, stays_open),
        }
    }

    fn kind(&self, path: &Path) -> Kind {
        match self.store.kind(path) {
            // Whoever opens the file hears what is wrong with its archive.
            Kind::Nothing => match self.inside(path) {
                Ok(Some((files, rest))) => files.kind(rest),
                _ => Kind::Nothing,
            },
            kind => kind,
        }
    }

    /// The files of the archive that `path` goes on into, and the rest of it.
    fn inside<'a>(&self, path: &'a Path) -> Result<Option<(Arc<Store>, &'a Path)>> {
        let Some((archive, rest)) = self.split(path) else { return Ok(None) };
        Ok(self.archive_at(archive)?.map(|files| (files, rest)))
    }

    fn split<'a>(&self, path: &'a Path) -> Option<(&'a Path, &'a Path)> {
        self.archives.as_ref().and_then(|_| archives::split(&self.store, path))
    }

    fn archive_at(&self, path: &Path) -> Result<Option<Arc<Store>>> {
        match &self.archives {
            Some(archives) if self.store.kind(path) == Kind::File => archives.at(path),
            _ => Ok(None),
        }
    }

    /// Whether the file at `path` is an archive that paths go on into, and that can be [listed](Self::list). It fails
    /// for one that does not open. Only a heap from `OpenOptions::with_archives` has any.
    pub fn is_archive(&self, path: impl AsRef<Path>) -> Result<bool> {
        Ok(self.archive_at(path.as_ref())?.is_some())
    }

    /// For a path that goes on into an archive, that of the archive, and the entry's own with `/` between its steps.
    pub fn member_of<'a>(&self, path: &'a Path) -> Option<(&'a Path, String)> {
        let (archive, rest) = self.split(path)?;
        let steps = rest.iter().map(|step| unescape_name(&step.to_string_lossy()));
        Some((archive, Vec::from_iter(steps).join("/")))
    }

    /// Just the file of this name. It is open only while it is being read, so any number can be had at once.
    pub fn open_file(&self, path: impl AsRef<Path>) -> Result<Source> {
        self.open_one(path.as_ref(), false)
    }

    /// What a folder holds, by name, less what file managers leave there: `.DS_Store`, `Thumbs.db` and such.
    pub fn list(&self, folder: impl AsRef<Path>) -> Result<Vec<Item>> {
        let mut items = self.list_all(folder.as_ref())?;
        items.retain(|item| !item.is_litter());
        Ok(items)
    }

    /// `action` is what an error says could not be done.
    fn items(&self, folder: &Path, action: &str) -> Result<Vec<Item>> {
        let names = match (self.inside(folder)?, self.archive_at(folder)?) {
            (Some((files, rest)), _) => files.names(rest),
            (None, Some(files)) => files.names(Path::new("")),
            (None, None) => self.store.names(folder),
        };
        let mut names = names.map_err(|cause| Error::system(action, cause).at(folder.display()))?;
        names.sort_by(|one, other| one.name.cmp(&other.name));
        let item = |Named { name, kind, is_link }| {
            let path = folder.join(name);
            Item {
                is_of_system: kind == Kind::Folder && self.is_of_system(&path),
                path,
                kind,
                is_link,
            }
        };
        Ok(names.into_iter().map(item).collect())
    }

    fn is_of_system(&self, folder: &Path) -> bool {
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        // The bin in a home folder on Linux has a name that anybody might use.
        let is_home_bin =
            name == "Trash" && ["files", "info"].iter().all(|it| self.is_folder(folder.join(it)));
        is_home_bin || litter::is_system_folder(&name)
    }

    fn walk_from(
        &self,
        folder: &Path,
        steps: &mut Vec<String>,
        visit: &mut Visit<'_>,
    ) -> Result<()> {
        limits::FOLDER_DEPTH.check(steps.len() as u64).map_err(|error| {
            error.at(folder.display()).with_hint("look for a link that leads in a circle")
        })?;
        for item in self.items(folder, "cannot read")? {
            steps.push(item.name());
            visit(steps, &item)?;
            if item.is_folder() {
                self.walk_from(&item.path, steps, visit)?;
            }
            steps.pop();
        }
        Ok(())
    }
}

/// Hears of an item, with the names that lead to it from where the walk began.
type Visit<'a> = dyn FnMut(&[String], &Item) -> Result<()> + 'a;

/// For karuta's own crates.
#[doc(hidden)]
impl Heap {
    /// Like [`list`](Self::list), with the litter.
    pub fn list_all(&self, folder: &Path) -> Result<Vec<Item>> {
        self.items(folder, "cannot list")
    }

    /// Visits all that lies below `folder`, each folder before what it holds. It follows links, and takes litter.
    pub fn walk(&self, folder: &Path, visit: &mut Visit<'_>) -> Result<()> {
        self.walk_from(folder, &mut Vec::new(), visit)
    }

    /// The path without links or dots.
    pub fn real_path(&self, path: &Path) -> Result<PathBuf> {
        let real = match self.split(path).filter(|_| self.kind(path) != Kind::Nothing) {
            Some((archive, rest)) => self.store.real_path(archive).map(|real| real.join(rest)),
            None => self.store.real_path(path),
        };
        real.map_err(|cause| Error::system("cannot read", cause).at(path.display()))
    }

    /// The same, with paths that go on into each file for which `open` gives a heap. One that has archives stays as it is.
    #[must_use]
    pub fn with_archives(
        &self,
        open: impl Fn(&Self, &Path) -> Result<Option<Self>> + Send + Sync + 'static,
    ) -> Self {
        if self.archives.is_some() {
            return self.clone();
        }
        let outer = self.clone();
        let open = move |path: &Path| Ok(open(&outer, path)?.map(|files| files.store));
        Self { archives: Some(Arc::new(Archives::new(Arc::new(open)))), ..self.clone() }
    }

    /// The same, which keeps open the archive that `path` goes on into.
    pub fn holding(&self, path: &Path) -> Result<Self> {
        let held = self.inside(path)?.map(|(files, _)| files);
        Ok(Self { held: held.or_else(|| self.held.clone()), ..self.clone() })
    }

    /// Like [`open`](Self::open), for one who checks an archive's checksums by itself, or not at all.
    pub fn open_without_checksums(&self, path: &Path) -> Result<Source> {
        self.join_parts(path, |part| part.without_checksum())
    }

    /// The files outside any archive that hold these.
    pub fn outer_files(&self, files: &[PathBuf]) -> Vec<PathBuf> {
        let (mut outer, mut last_archive) = (Vec::new(), None);
        for file in files {
            match self.split(file) {
                None => outer.push(file.clone()),
                Some((archive, _)) if last_archive.replace(archive) == Some(archive) => {}
                Some((archive, _)) => {
                    outer.extend(
                        self.parts(archive).unwrap_or_else(|_| alloc::vec![archive.into()]),
                    );
                }
            }
        }
        outer
    }
}

impl fmt::Debug for Heap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Heap").field("is_disk", &self.is_disk()).finish_non_exhaustive()
    }
}

impl Item {
    /// Its path in the heap.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its name. A byte that is not UTF-8 stands as `%XX`.
    pub fn name(&self) -> String {
        decode_name(self.path.file_name().unwrap_or_default().as_encoded_bytes())
    }

    /// Whether it is a file, or a link to one.
    pub fn is_file(&self) -> bool {
        self.kind == Kind::File
    }

    /// Whether it is a folder, or a link to one.
    pub fn is_folder(&self) -> bool {
        self.kind == Kind::Folder
    }

    /// Whether it is a link.
    pub fn is_link(&self) -> bool {
        self.is_link
    }

    /// Whether it is a bin, or a folder that a system or a NAS keeps for itself.
    pub fn is_of_system(&self) -> bool {
        self.is_of_system
    }

    #[doc(hidden)]
    pub fn is_special(&self) -> bool {
        self.kind == Kind::Special
    }

    #[doc(hidden)]
    pub fn is_litter(&self) -> bool {
        is_litter(&self.name())
    }
}

impl Source {
    /// Opens a file on the disk. The [parts](Heap::parts) of a split file are joined.
    ///
    /// Needs the feature `std`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Heap::disk().open(path)
    }

    /// A file that is open only while it is being read, so that a builder can take any number of them.
    ///
    /// Needs the feature `std`.
    pub fn lazy(path: impl AsRef<Path>) -> Result<Self> {
        Heap::disk().open_file(path)
    }
}
