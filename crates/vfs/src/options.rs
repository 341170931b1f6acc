use crate::context::{Context, Detector, Detectors, Evidence, Gathered, Origin, Settings};
use crate::folder::Folder;
use crate::foreign::Foreign;
use crate::node::Node;
use karuta_io::{Error, ErrorKind, Heap, Result, Source, Spill, whole_name};
use karuta_keys::Keys;
use karuta_layout::TitleId;
use std::path::{Path, PathBuf};

/// What an image is opened with.
#[derive(Clone, Debug, Default)]
pub struct OpenOptions(Settings);

impl OpenOptions {
    /// No formats, no keys, and every read checked against its hash. Each console's crate has options
    /// that know its formats.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a format, at the top of an image or anywhere within one. It is tried before karuta's own.
    ///
    /// `detect` says from a few small reads whether a file has this format, and `open` then opens it.
    pub fn format<F: Folder>(
        &mut self,
        detect: impl Fn(&Source) -> Result<bool> + Send + Sync + 'static,
        open: impl Fn(&Source, &Context) -> Result<F> + Send + Sync + 'static,
    ) -> &mut Self {
        self.0.add_detector(Detector::new(Evidence::Added, detect, open));
        self
    }

    /// Adds the formats of a console.
    #[doc(hidden)]
    pub fn console(&mut self, detectors: Detectors) -> &mut Self {
        self.0.add_console(detectors);
        self
    }

    /// The keys to use, such as those of [`Keys::discover`].
    pub fn keys(&mut self, keys: &Keys) -> &mut Self {
        self.0.keys = keys.clone();
        self
    }

    /// Adds a game in which an update may find its base.
    pub fn base(&mut self, base: &Node) -> &mut Self {
        self.0.bases.push(base.as_base());
        self
    }

    /// Which title, or which program of one, `romfs` and `exefs` lead to in a package of several.
    pub fn title(&mut self, id: TitleId) -> &mut Self {
        self.0.title = Some(id);
        self
    }

    /// Whether reads are checked against their hashes.
    pub fn checked(&mut self, is_checked: bool) -> &mut Self {
        self.0.is_unchecked = !is_checked;
        self
    }

    /// Whether a compressed `.code` comes as it is stored, and [`Node::stream`] gives a RomFS, an ExeFS or a
    /// section as one file.
    pub fn raw(&mut self, raw: bool) -> &mut Self {
        self.0.is_raw = raw;
        self
    }

    /// Whether, when and where a solid NSZ is copied to the disk, if it is read in no order.
    pub fn spill(&mut self, spill: Spill) -> &mut Self {
        self.0.spill = spill;
        self
    }

    /// Whether [`Node::info`] shows the content's own keys.
    pub fn show_keys(&mut self, show_keys: bool) -> &mut Self {
        self.0.shows_keys = show_keys;
        self
    }

    /// Whether the image's whole folder is being checked, which must then hold all that the image lists.
    #[doc(hidden)]
    pub fn audit(&mut self, is_audit: bool) -> &mut Self {
        self.0.is_audit = is_audit;
        self
    }

    /// Opens a file, the parts of a split one, or a folder of loose contents as the package that they
    /// would make. Only the outermost header is read.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Node> {
        self.open_in(&Heap::disk(), path)
    }

    /// Like [`open`](Self::open), for a path in any heap.
    pub fn open_in(&self, heap: &Heap, path: impl AsRef<Path>) -> Result<Node> {
        let path = path.as_ref();
        let name = path.display().to_string();
        if let Some(Gathered { package, files }) =
            self.gather(heap, path).map_err(|error| error.at(&name))?
        {
            let context = Context::new(self.0.clone(), &name, Origin::LooseContents(heap.clone()));
            return Node::top(&name, package, files, context);
        }
        let (source, whole_name) = (heap.open(path)?, whole_name(path));
        let file_name = whole_name.file_name().unwrap_or_default().to_string_lossy();
        let origin = Origin::File(heap.clone(), whole_name.as_path().into());
        let context = Context::new(self.0.clone(), &file_name, origin);
        let opened = Node::top(&name, source.clone(), heap.parts(path)?, context);
        opened.or_else(|error| {
            Err(self.explain(error, &source, &file_name, Some((heap, path)))?.at(&name))
        })
    }

    /// Opens bytes from anywhere. Errors will call them `name`.
    pub fn open_source(&self, name: &str, source: impl Into<Source>) -> Result<Node> {
        let (source, context) =
            (source.into(), Context::new(self.0.clone(), name, Origin::Elsewhere));
        let opened = Node::top(name, source.clone(), Vec::new(), context);
        opened.or_else(|error| Err(self.explain(error, &source, name, None)?.at(name)))
    }

    /// The files on disk that no output may replace: those of its keys and bases.
    #[doc(hidden)]
    pub fn protected_files(&self) -> Vec<PathBuf> {
        self.0.files()
    }

    #[doc(hidden)]
    pub fn has_bases(&self) -> bool {
        !self.0.bases.is_empty()
    }

    /// What a file is that does not open, if that can be told.
    #[doc(hidden)]
    pub fn foreign(&self, heap: &Heap, path: &Path) -> Result<Option<Foreign>> {
        let whole_name = whole_name(path);
        self.0.foreign(
            &heap.open(path)?,
            &whole_name.file_name().unwrap_or_default().to_string_lossy(),
        )
    }

    fn gather(&self, heap: &Heap, path: &Path) -> Result<Option<Gathered>> {
        if !heap.is_folder(path) || heap.parts(path).is_ok() {
            return Ok(None);
        }
        for detectors in &self.0.consoles {
            if let Some(gathered) = (detectors.of_folders)(heap, path, &self.0.keys)? {
                return Ok(Some(gathered));
            }
        }
        Ok(None)
    }

    /// A better reason than an unknown format or a key for a file that does not open.
    fn explain(
        &self,
        error: Error,
        file: &Source,
        name: &str,
        place: Option<(&Heap, &Path)>,
    ) -> Result<Error> {
        if error.kind() != ErrorKind::UnknownFormat && !error.kind().is_about_keys() {
            return Ok(error);
        }
        let foreign = self.0.foreign(file, name)?.map(|foreign| foreign.error);
        let missing_start = || place.and_then(|(heap, path)| heap.missing_start(path));
        Ok(foreign.or_else(missing_start).unwrap_or(error))
    }
}
