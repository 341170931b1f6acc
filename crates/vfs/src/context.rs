//! What a format is opened with, and how a file's format is told.

use crate::abilities::{NamedFile, Update};
use crate::folder::{AnyFolder, Child, Folder};
use crate::foreign::{self, Foreign};
use crate::format::Console;
use karuta_io::internal::lock;
use karuta_io::{Error, ErrorKind, Heap, Result, Source, Spill, error, limits};
use karuta_keys::Keys;
use karuta_layout::TitleId;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

/// What shows that a file has some format, the surest first. Formats are tried in this order, since a
/// container may hold any bytes further in, and a signature may look like anything.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum Evidence {
    /// The program that added the format says so.
    Added,
    /// A hash in the header holds.
    Hash,
    /// The first bytes are a magic number.
    MagicAtStart,
    /// A magic number follows a signature.
    MagicAfterSignature,
    /// The header has no magic number, but its fields make sense.
    Shape,
    /// A magic number stands at one of several places.
    MagicFurtherIn,
    /// Under some key it starts as it should. Opening it is the test, and may end in `UnknownFormat`.
    Key,
    /// Nothing shows without a key. Opening it is the only test, and may end in `UnknownFormat`.
    None,
}

type Detect = dyn Fn(&Source) -> Result<bool> + Send + Sync;
type Open = dyn Fn(&Source, &Context) -> Result<AnyFolder> + Send + Sync;

/// How to tell one format, and how to open it.
#[derive(Clone)]
pub struct Detector {
    evidence: Evidence,
    detect: Arc<Detect>,
    open: Arc<Open>,
}

impl Detector {
    /// `open` gets only the files that `detect` has taken.
    pub fn new<F: Folder>(
        evidence: Evidence,
        detect: impl Fn(&Source) -> Result<bool> + Send + Sync + 'static,
        open: impl Fn(&Source, &Context) -> Result<F> + Send + Sync + 'static,
    ) -> Self {
        Self::of_any(evidence, detect, move |file, context| Ok(Arc::new(open(file, context)?)))
    }

    /// For a format whose folder has one of several types.
    pub fn of_any(
        evidence: Evidence,
        detect: impl Fn(&Source) -> Result<bool> + Send + Sync + 'static,
        open: impl Fn(&Source, &Context) -> Result<AnyFolder> + Send + Sync + 'static,
    ) -> Self {
        Self { evidence, detect: Arc::new(detect), open: Arc::new(open) }
    }
}

impl fmt::Debug for Detector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Detector").field(&self.evidence).finish()
    }
}

/// How the formats of one console are told.
#[derive(Clone, Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct Detectors {
    /// Whose formats they are.
    pub console: Console,
    /// One for each format.
    pub of_files: Vec<Detector>,
    /// Makes a package of the loose contents in a folder, if there are any.
    pub of_folders: fn(&Heap, &Path, &Keys) -> Result<Option<Gathered>>,
    /// Names a file that no detector opens, from its bytes and its name.
    pub of_foreign: fn(&Source, &str) -> Result<Option<Foreign>>,
}

/// Loose contents, as one package.
#[derive(Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct Gathered {
    /// The bytes that the package would have.
    pub package: Source,
    /// The files that those come from.
    pub files: Vec<PathBuf>,
}

/// How a console's storage is told.
#[derive(Clone, Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct Storage {
    /// One for each format. They go before the consoles' own that have the same evidence.
    pub of_files: Vec<Detector>,
    /// Tells from names, and with no key, whether a path is an SD card or lies on one.
    pub of_paths: fn(&Heap, &Path) -> Result<Option<OnCard>>,
}

/// An SD card, or something on one that only its place there explains.
#[expect(missing_debug_implementations, clippy::exhaustive_structs, reason = "internal")]
pub struct OnCard {
    /// Whether a search takes it as one image, whatever keeps it from opening.
    pub is_one_image: bool,
    /// Whether that image is a save.
    pub is_save: bool,
    /// Whether its files mean nothing as they are stored.
    pub is_encrypted: bool,
    /// The folders of the card, below which nothing may be written.
    pub folders: Vec<PathBuf>,
    /// Gives what it is, and the files that this comes from.
    pub open: Box<OpenOnCard>,
}

type OpenOnCard = dyn Fn(&Context) -> Result<(Opened, Vec<PathBuf>)>;

/// What an [`OnCard`] comes to.
#[expect(missing_debug_implementations, clippy::exhaustive_enums, reason = "internal")]
pub enum Opened {
    /// A file, decrypted. Its content tells its format.
    File(Source),
    /// The package that its loose contents would make.
    Package(Source),
    /// A file, decrypted, and what it is as a folder.
    Container(Source, AnyFolder),
    /// A folder whose files have this size.
    Folder(u64, AnyFolder),
}

/// An image in which an update may find its base.
#[derive(Clone)]
pub struct Base {
    pub(crate) folder: Result<AnyFolder>,
    pub(crate) location: String,
    pub(crate) context: Context,
    pub(crate) input_files: Vec<PathBuf>,
    pub(crate) input_size: u64,
    /// The same base over [steady](Source::steady) bytes.
    pub(crate) steadied: Arc<dyn Fn() -> Result<Self> + Send + Sync>,
    pub(crate) romfs_of: Arc<dyn Fn(TitleId) -> Result<Option<AnyFolder>> + Send + Sync>,
}

impl Base {
    /// See [`Update::offer_base`].
    pub fn files(&self) -> Result<Vec<NamedFile>> {
        let folder = self.folder.clone()?;
        folder.abilities().update.map_or(Ok(Vec::new()), Update::offer_base)
    }

    /// The RomFS of the title with this ID, or nothing if it is another.
    pub fn romfs_of(&self, id: TitleId) -> Result<Option<AnyFolder>> {
        (self.romfs_of)(id)
    }

    /// What errors call it.
    pub fn location(&self) -> &str {
        &self.location
    }

    /// What it was opened with.
    pub fn context(&self) -> &Context {
        &self.context
    }
}

impl fmt::Debug for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Base").field(&self.location).finish()
    }
}

/// All that [`OpenOptions`](crate::OpenOptions) can set.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) keys: Keys,
    pub(crate) bases: Vec<Base>,
    pub(crate) title: Option<TitleId>,
    pub(crate) is_unchecked: bool,
    pub(crate) is_raw: bool,
    pub(crate) spill: Spill,
    pub(crate) shows_keys: bool,
    pub(crate) is_audit: bool,
    /// In the order in which they are tried.
    detectors: Vec<Detector>,
    pub(crate) consoles: Vec<Detectors>,
    pub(crate) storages: Vec<Storage>,
    /// It is among the detectors too.
    pub(crate) archives: Option<Detector>,
}

impl Settings {
    pub(crate) fn add_detector(&mut self, detector: Detector) {
        self.detectors.push(detector);
        self.detectors.sort_by_key(|detector| detector.evidence);
    }

    /// The key files, and those of the bases.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let of_bases = self.bases.iter().flat_map(|base| &base.input_files);
        self.keys.paths().iter().chain(of_bases).cloned().collect()
    }

    pub(crate) fn add_console(&mut self, detectors: Detectors) {
        for detector in &detectors.of_files {
            self.add_detector(detector.clone());
        }
        self.consoles.push(detectors);
    }

    pub(crate) fn add_storage(&mut self, storage: Storage) {
        self.detectors.splice(0..0, storage.of_files.clone());
        self.detectors.sort_by_key(|detector| detector.evidence);
        self.storages.push(storage);
    }

    pub(crate) fn is_archive(&self, file: &Source) -> Result<bool> {
        self.archives.as_ref().map_or(Ok(false), |archives| (archives.detect)(file))
    }

    /// What a file is that does not open, if that can be told.
    pub(crate) fn foreign(&self, file: &Source, name: &str) -> Result<Option<Foreign>> {
        for detectors in &self.consoles {
            if let Some(foreign) = (detectors.of_foreign)(file, name)? {
                return Ok(Some(foreign));
            }
        }
        foreign::archive(file, name)
    }
}

/// What a container is opened with. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Context {
    settings: Arc<Settings>,
    file_name: Arc<str>,
    /// How many containers lie around the one that has this.
    nesting: u64,
    /// The nesting of the package that was made of loose contents, if one was.
    gathered_at: Option<u64>,
    origin: Origin,
    /// What reading the image has brought to light that is no fault.
    notes: Arc<Mutex<Vec<String>>>,
    /// The files beside the image that were read for it.
    companions: Arc<Mutex<Vec<PathBuf>>>,
}

/// Where the bytes of an image come from.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Elsewhere,
    /// With the path that the file has, or would have if it were not split.
    File(Heap, Arc<Path>),
    /// Any number of files, with the folders of the SD card that they lie on.
    Files(Heap, Arc<[PathBuf]>),
}

impl Context {
    pub(crate) fn new(settings: Settings, file_name: &str, origin: Origin) -> Self {
        let (settings, file_name) = (Arc::new(settings), file_name.into());
        Self {
            settings,
            file_name,
            nesting: 0,
            gathered_at: None,
            origin,
            notes: Arc::default(),
            companions: Arc::default(),
        }
    }

    /// The same for other bytes of the same image, of which no title is picked any more.
    pub(crate) fn for_other_bytes(&self) -> Self {
        let settings = Settings { title: None, ..Settings::clone(&self.settings) };
        Self { settings: Arc::new(settings), nesting: 0, ..self.clone() }
    }

    /// The same with each base read through [steady](Source::steady) bytes.
    pub(crate) fn with_steady_bases(&self) -> Result<Self> {
        let bases = self.bases().iter().map(|base| (base.steadied)()).collect::<Result<_>>()?;
        let settings = Settings { bases, ..Settings::clone(&self.settings) };
        Ok(Self { settings: Arc::new(settings), ..self.clone() })
    }

    /// The files on disk that it reads beside the image.
    pub(crate) fn other_files(&self) -> Vec<PathBuf> {
        [self.settings.files(), lock(&self.companions).clone()].concat()
    }

    /// The heap that the image lies in, if it lies in one.
    pub(crate) fn heap(&self) -> Option<&Heap> {
        match &self.origin {
            Origin::File(heap, _) | Origin::Files(heap, _) => Some(heap),
            Origin::Elsewhere => None,
        }
    }

    /// The folders of the SD card that the image lies on.
    pub(crate) fn card_folders(&self) -> &[PathBuf] {
        match &self.origin {
            Origin::Files(_, folders) => folders,
            Origin::File(..) | Origin::Elsewhere => &[],
        }
    }

    /// The same for a package that is made of loose contents.
    pub(crate) fn gathered(self) -> Self {
        Self { gathered_at: Some(self.nesting), ..self }
    }

    /// The files on the disk that hold these files of its heap.
    pub(crate) fn on_disk(&self, files: &[PathBuf]) -> Vec<PathBuf> {
        let disk = self.heap().filter(|heap| heap.is_disk());
        disk.map_or_else(Vec::new, |disk| disk.outer_files(files))
    }

    pub(crate) fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.notes))
    }

    /// The user's keys.
    pub fn keys(&self) -> &Keys {
        &self.settings.keys
    }

    /// Whether reads are to be checked against their hashes.
    pub fn is_checked(&self) -> bool {
        !self.settings.is_unchecked
    }

    /// Opens `file` as the format that its content shows.
    pub(crate) fn detect(&self, file: &Source) -> Result<AnyFolder> {
        let start = file.cached(0x200, 0x1000);
        for detector in &self.settings.detectors {
            if !(detector.detect)(&start)? {
                continue;
            }
            let is_a_try = detector.evidence >= Evidence::Key;
            match (detector.open)(file, self) {
                Err(error) if is_a_try && error.kind() == ErrorKind::UnknownFormat => {}
                opened => return opened,
            }
        }
        // The part that would tell the format may be the one that is missing.
        file.ensure_whole()?;
        Err(self.unknown_format())
    }

    /// Opens a child of the container that has this context.
    pub(crate) fn open_child(&self, child: &Child) -> Result<AnyFolder> {
        match &child.opener {
            Some(open) => open(),
            None => self.open_file(&child.name, &child.data.clone().unwrap_or_default()),
        }
    }

    /// The context that a child has once it is open. A mere folder shares that of its container.
    pub(crate) fn for_child(&self, child: &Child) -> Self {
        let levels = u64::from(child.data.is_some());
        Self { nesting: self.nesting.saturating_add(levels), ..self.clone() }
    }

    pub(crate) fn conversions(&self) -> Vec<&'static str> {
        self.settings.consoles.iter().map(|detectors| detectors.console.conversions()).collect()
    }

    fn unknown_format(&self) -> Error {
        let error = error!(UnknownFormat, "not a format that karuta knows");
        let names: Vec<_> =
            self.settings.consoles.iter().map(|detectors| detectors.console.containers()).collect();
        if names.is_empty() {
            return error;
        }
        let storage = if self.settings.storages.is_empty() {
            ""
        } else {
            "; saves, SD cards and NAND backups"
        };
        error.with_hint(format!("it opens {} and their file systems{storage}", names.join(", ")))
    }
}

/// For karuta's own formats.
#[doc(hidden)]
impl Context {
    pub fn bases(&self) -> &[Base] {
        &self.settings.bases
    }

    pub fn title(&self) -> Option<TitleId> {
        self.settings.title
    }

    /// For a document that does not open: within a container, that is a file like any other.
    pub fn or_plain_file<T>(&self, document: Result<T>) -> Result<T> {
        match document {
            Err(error) if self.is_nested() && error.kind() == ErrorKind::Damaged => {
                Err(self.unknown_format())
            }
            opened => opened,
        }
    }

    pub fn is_raw(&self) -> bool {
        self.settings.is_raw
    }

    pub fn spill(&self) -> &Spill {
        &self.settings.spill
    }

    pub fn shows_keys(&self) -> bool {
        self.settings.shows_keys
    }

    /// The name of the file whose format is being told.
    pub fn file_name(&self) -> &str {
        &self.file_name
    }

    /// That file's heap and its path there, if it lies in one by itself.
    pub fn path(&self) -> Option<(&Heap, &Path)> {
        match &self.origin {
            Origin::File(heap, path) if !self.is_nested() => Some((heap, path)),
            _ => None,
        }
    }

    /// Whether that file is a package that was made of a folder's loose contents.
    pub fn is_of_loose_contents(&self) -> bool {
        self.gathered_at == Some(self.nesting)
    }

    /// Whether the image's whole folder is being checked, which must then hold all that the image lists.
    pub fn is_audit(&self) -> bool {
        self.settings.is_audit
    }

    /// Adds to the image's [notes](crate::Node::take_notes), unless they have this one.
    pub fn note(&self, note: String) {
        let mut notes = lock(&self.notes);
        if !notes.contains(&note) {
            notes.push(note);
        }
    }

    /// Hears of a file beside the image that is read for it, such as its ticket.
    pub fn depends_on(&self, file: &Path) {
        lock(&self.companions).extend(self.on_disk(&[file.into()]));
    }

    /// Whether that file lies in another container.
    pub fn is_nested(&self) -> bool {
        self.nesting > 0
    }

    /// The context for a container within this one.
    pub fn nested(&self) -> Result<Self> {
        let nesting = limits::NESTING.check(self.nesting.saturating_add(1))?;
        Ok(Self { nesting, ..self.clone() })
    }

    /// Opens the package that loose contents in this container would make.
    pub fn open_gathered(&self, package: &Source) -> Result<AnyFolder> {
        self.nested()?.gathered().detect(package)
    }

    /// Opens a file of this container as the format that its content shows.
    pub fn open_file(&self, name: &str, file: &Source) -> Result<AnyFolder> {
        Self { file_name: name.into(), ..self.nested()? }.detect(file)
    }
}
