//! The images of a heap, and which is the base of which.

use crate::search::{Found, Memory, Scope, Search};
use karuta_io::{Error, Heap, Result, TitleId, error};
use karuta_tree::{Node, OpenOptions, Title};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// Images that belong together: those under a folder, or those that were named on one line.
///
/// ```
/// # let (demo, keys) = (karuta_demo::files()?, karuta_demo::keys::all());
/// use karuta_shelf::{Shelf, io::Heap, tree::OpenOptions};
///
/// let heap = Heap::of_files(demo); // or `Heap::disk()`
/// let shelf = Shelf::find(&heap, &[""], OpenOptions::new().keys(&keys));
/// assert!(shelf.images().contains(&"game.cia".into()));
/// assert!(!shelf.bases("update.nsp").is_empty());
/// # Ok::<(), karuta_shelf::Error>(())
/// ```
#[derive(Debug)]
pub struct Shelf {
    pub(crate) heap: Heap,
    pub(crate) options: OpenOptions,
    pub(crate) roots: Vec<PathBuf>,
    pub(crate) found: Found,
    is_searched: bool,
    /// The titles of the images that need not be opened for them.
    known_titles: HashMap<PathBuf, Vec<Title>>,
    /// The titles that are no updates, with the images that each is in.
    originals: OnceLock<HashMap<TitleId, Vec<PathBuf>>>,
}

impl Shelf {
    /// Finds the images at or under `paths` by their content, taking the parts of a split one as one.
    /// Links to folders are not followed, and bins and system folders are passed over unless they are named.
    ///
    /// An archive stands for the images in it, whose paths go on through its own: `games/a.zip/a.nsp`.
    pub fn find(heap: &Heap, paths: &[impl AsRef<Path>], options: &OpenOptions) -> Self {
        Self::search(heap, paths, Scope::reading(true), options)
    }

    /// Just these images, among which a folder is one of loose contents or of parts. An archive stands for the
    /// images in it, or for itself if it has none.
    pub fn of(heap: &Heap, paths: &[impl AsRef<Path>], options: &OpenOptions) -> Self {
        Self::search(heap, paths, Scope::reading(false), options)
    }

    /// The heap that it is of.
    pub fn heap(&self) -> &Heap {
        &self.heap
    }

    /// The images, by name. Those that are too damaged to open, or even to recognise, are among them.
    pub fn images(&self) -> &[PathBuf] {
        &self.found.images
    }

    /// The files and folders outside any archive that its images are read from, with those of its keys and bases. No output
    /// may replace one.
    pub fn files(&self) -> Vec<PathBuf> {
        let parts_of = |image: &PathBuf| self.heap.parts(image).unwrap_or(vec![image.clone()]);
        let own = Vec::from_iter(self.images().iter().flat_map(parts_of));
        [self.heap.outer_files(&own), self.options.protected_files()].concat()
    }

    /// Whether this one of its images is a RAR or a tar that the search has come upon. It does not open, but nothing
    /// says that it holds a game, so a collection is none the worse for it.
    pub fn is_unread_archive(&self, path: impl AsRef<Path>) -> bool {
        self.found.unread.contains(path.as_ref())
    }

    /// Fails if it holds nothing that could be checked, so that a check of the wrong folder does not pass.
    pub fn ensure_any_image(&self) -> Result<()> {
        let has_image = self.images().iter().any(|image| !self.is_unread_archive(image));
        if has_image || !self.errors().iter().all(Error::is_external) {
            return Ok(());
        }
        Err(error!(NotFound, "no image was found, so nothing was checked")
            .with_hint("name another folder, or unpack what was passed over"))
    }

    /// Why folders could not be searched.
    pub fn errors(&self) -> &[Error] {
        &self.found.errors
    }

    /// What was passed over that a person may miss, such as archives, and text that is named like an image.
    pub fn notes(&self) -> Vec<String> {
        let of_text = |path: &PathBuf| {
            format!("{}: passed over, since it is text and no image", path.display())
        };
        self.found.suspects.iter().map(of_text).chain(self.found.notes.clone()).collect()
    }

    /// Opens an image. An update finds its base, if that is on the shelf.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Node> {
        let path = path.as_ref();
        let image = self.open_alone(path)?;
        match self.bases_of(&image, path).as_slice() {
            [] => Ok(image),
            bases => self.open_over(path, bases),
        }
    }

    /// Opens an image with no other base than those of the shelf's options.
    pub fn open_alone(&self, path: impl AsRef<Path>) -> Result<Node> {
        self.open_with(path, &self.options)
    }

    /// Opens an image with other options than the shelf's.
    pub fn open_with(&self, path: impl AsRef<Path>, options: &OpenOptions) -> Result<Node> {
        let (heap, path) = (&self.heap, path.as_ref());
        let file = options.open_in(heap, path)?;
        if !file.format()?.is_archive() || heap.member_of(path).is_some() {
            return Ok(file);
        }
        // An archive with loose contents at its top is the package that they make.
        Ok(options.open_loose(heap, path)?.unwrap_or(file))
    }

    /// The other images that hold the game of which the one at `path` is an update. A package that holds
    /// its own game needs none.
    pub fn bases(&self, path: impl AsRef<Path>) -> Vec<&Path> {
        let titles = self.open_alone(&path).and_then(|image| image.titles()).unwrap_or_default();
        let is_lacking = |id: &TitleId| titles.iter().all(|title| title.id() != *id);
        let wanted = titles.iter().filter_map(Title::base_id).filter(is_lacking);
        self.holders_of(wanted, path.as_ref())
    }

    #[doc(hidden)]
    pub fn holders_of(&self, titles: impl Iterator<Item = TitleId>, except: &Path) -> Vec<&Path> {
        const MOST: usize = 16;
        let holders = titles.filter_map(|id| self.originals().get(&id)).flatten();
        holders.map(PathBuf::as_path).filter(|other| *other != except).take(MOST).collect()
    }

    fn originals(&self) -> &HashMap<TitleId, Vec<PathBuf>> {
        self.originals.get_or_init(|| {
            let mut originals: HashMap<_, Vec<_>> = HashMap::new();
            for path in self.images() {
                // An image whose titles cannot be read says why when its own turn comes.
                let read = || self.open_alone(path).and_then(|image| image.titles());
                let titles = self.known_titles.get(path).cloned().or_else(|| read().ok());
                let titles = titles.unwrap_or_default();
                for title in titles.iter().filter(|title| title.base_id().is_none()) {
                    originals.entry(title.id()).or_default().push(path.clone());
                }
            }
            originals
        })
    }
}

/// For karuta's own jobs.
#[doc(hidden)]
impl Shelf {
    pub fn search(
        heap: &Heap,
        paths: &[impl AsRef<Path>],
        scope: Scope,
        options: &OpenOptions,
    ) -> Self {
        Self::search_with(&|_| None, heap, paths, scope, options)
    }

    pub fn search_with(
        memory: &Memory<'_>,
        heap: &Heap,
        paths: &[impl AsRef<Path>],
        scope: Scope,
        options: &OpenOptions,
    ) -> Self {
        let heap = &options.with_archives(heap);
        let roots = Vec::from_iter(paths.iter().map(|path| path.as_ref().to_owned()));
        let mut search = Search::new(heap, scope, options);
        search.memory = memory;
        roots.iter().for_each(|root| search.visit(root));
        Self {
            heap: heap.clone(),
            options: options.clone(),
            roots,
            found: search.finish(),
            is_searched: scope.is_recursive,
            known_titles: HashMap::new(),
            originals: OnceLock::new(),
        }
    }

    pub fn know_titles(&mut self, image: &Path, titles: &[Title]) {
        self.known_titles.insert(image.into(), titles.into());
    }

    pub fn found(&self) -> &Found {
        &self.found
    }

    pub fn options(&self) -> &OpenOptions {
        &self.options
    }

    pub fn is_searched(&self) -> bool {
        self.is_searched
    }

    pub fn open_over(&self, path: &Path, bases: &[Node]) -> Result<Node> {
        let mut options = self.options.clone();
        for base in bases {
            options.base(base);
        }
        self.open_with(path, options.audit(self.is_searched))
    }

    /// The other images that hold a title which `image` updates.
    pub fn bases_of(&self, image: &Node, path: &Path) -> Vec<Node> {
        let titles = image.titles().unwrap_or_default();
        let others = self.holders_of(titles.iter().filter_map(Title::base_id), path);
        others.into_iter().filter_map(|other| self.open_alone(other).ok()).collect()
    }
}
