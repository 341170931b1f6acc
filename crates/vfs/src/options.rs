use crate::context::{
    Context, Detector, Detectors, Evidence, Gathered, OnCard, Opened, Origin, Settings, Storage,
};
use crate::folder::Folder;
use crate::foreign::Foreign;
use crate::node::Node;
use karuta_io::{Error, ErrorKind, Heap, Result, Source, Spill, portable_name, whole_name};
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

    /// Adds the saves, cards and backups of a console.
    #[doc(hidden)]
    pub fn storage(&mut self, storage: Storage) -> &mut Self {
        self.0.add_storage(storage);
        self
    }

    /// Adds the archives that files are kept in.
    #[doc(hidden)]
    pub fn archives(&mut self, detector: Detector) -> &mut Self {
        self.0.add_detector(detector.clone());
        self.0.archives = Some(detector);
        self
    }

    /// The same heap, in which paths go on into the archives that these options know, as `games/a.zip/a.nsp` does.
    pub fn with_archives(&self, heap: &Heap) -> Heap {
        if self.0.archives.is_none() {
            return heap.clone();
        }
        // Its files always have their checksums. Who reads without checks takes them off.
        let mut options = self.clone();
        options.checked(true);
        heap.with_archives(move |outer, path| options.files_in_archive(outer, path))
    }

    fn files_in_archive(&self, heap: &Heap, path: &Path) -> Result<Option<Heap>> {
        if !self.0.is_archive(&heap.open_file(path)?)? {
            return Ok(None);
        }
        let archive = self.open_source(&path.display().to_string(), heap.open(path)?)?;
        let mut files = Vec::new();
        for entry in archive.walk()? {
            let entry = entry?;
            if let Some(data) = entry.data().filter(|_| entry.ensure_plain_name().is_ok()) {
                // On Windows a step such as `C:` would take the place of all before it.
                let steps = Vec::from_iter(entry.path().split('/').map(portable_name));
                files.push((steps.join("/"), data.clone()));
            }
        }
        // Of two with one name, a path leads to the first.
        Ok(Some(Heap::of_files(files.into_iter().rev())))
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

    /// Whether, when and where a solid NSZ, or a packed file of an archive, is copied to the disk, if it is read in no order.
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
        let heap = &self.with_archives(heap).holding(path)?;
        let on_card = self.on_card(heap, path)?;
        let may_be_loose = heap.is_folder(path) && heap.parts(path).is_err();
        // A folder with both loose contents and a card in it is the package.
        if may_be_loose
            && !on_card.as_ref().is_some_and(|it| it.is_one_image)
            && let Some(package) = self.open_loose(heap, path)?
        {
            return Ok(package);
        }
        if let Some(on_card) = on_card {
            return self.open_on_card(heap, path, on_card);
        }
        let name = path.display().to_string();
        let (source, whole_name) = (heap.open_without_checksums(path)?, whole_name(path));
        let file_name = whole_name.file_name().unwrap_or_default().to_string_lossy();
        let origin = Origin::File(heap.clone(), whole_name.as_path().into());
        let context = Context::new(self.0.clone(), &file_name, origin);
        let opened = Node::top(&name, source.clone(), heap.parts(path)?, context);
        opened.or_else(|error| {
            Err(self.explain(error, &source, &file_name, Some((heap, path)))?.at(&name))
        })
    }

    /// Opens a folder on the disk as the files that it holds, such as an edited copy of a game's. Litter is left
    /// out, and escaped names are the image's again. It gives nothing for what [`open`](Self::open) takes as one image.
    pub fn open_plain_folder(&self, path: impl AsRef<Path>) -> Result<Option<Node>> {
        let (heap, path) = (Heap::disk(), path.as_ref());
        let is_image_on_card = |it: OnCard| it.is_one_image || it.is_encrypted;
        if !heap.is_folder(path)
            || self.on_card(&heap, path)?.is_some_and(is_image_on_card)
            || heap.parts(path).is_ok()
            || self.open_loose(&heap, path)?.is_some()
        {
            return Ok(None);
        }
        let context = Context::new(self.0.clone(), "", Origin::File(heap, path.into()));
        Node::of_folder(path, context).map(Some)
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

    /// Its keys, and the files on disk of its bases.
    #[doc(hidden)]
    pub fn keys_and_bases(&self) -> (&Keys, Vec<PathBuf>) {
        (&self.0.keys, self.0.bases.iter().flat_map(|base| base.input_files.clone()).collect())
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

    /// The package that the loose contents in a folder or an archive would make, if it has any.
    #[doc(hidden)]
    pub fn open_loose(&self, heap: &Heap, path: &Path) -> Result<Option<Node>> {
        let name = path.display().to_string();
        for detectors in &self.0.consoles {
            let gathered = (detectors.of_folders)(heap, path, &self.0.keys);
            if let Some(Gathered { package, files }) = gathered.map_err(|error| error.at(&name))? {
                let heap = heap.holding(files.first().map_or(path, PathBuf::as_path))?;
                let context =
                    Context::new(self.0.clone(), &name, Origin::Files(heap, [].into())).gathered();
                return Node::top(&name, package, files, context).map(Some);
            }
        }
        Ok(None)
    }

    /// What `path` is, if it is an SD card or lies on one.
    #[doc(hidden)]
    pub fn on_card(&self, heap: &Heap, path: &Path) -> Result<Option<OnCard>> {
        for storage in &self.0.storages {
            if let Some(on_card) = (storage.of_paths)(heap, path)? {
                return Ok(Some(on_card));
            }
        }
        Ok(None)
    }

    fn open_on_card(&self, heap: &Heap, path: &Path, on_card: OnCard) -> Result<Node> {
        let (name, whole_name) = (path.display().to_string(), whole_name(path));
        let file_name = whole_name.file_name().unwrap_or_default().to_string_lossy();
        let origin = Origin::Files(heap.clone(), on_card.folders.into());
        let context = Context::new(self.0.clone(), &file_name, origin);
        let (opened, files) = (on_card.open)(&context).map_err(|error| error.at(&name))?;
        match opened {
            Opened::File(file) => Node::top(&name, file, files, context),
            Opened::Package(package) => Node::top(&name, package, files, context.gathered()),
            Opened::Container(file, folder) => {
                Ok(Node::top_as(folder, &name, file, files, context))
            }
            Opened::Folder(size, folder) => {
                Ok(Node::top_folder(folder, &name, size, files, context))
            }
        }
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
        if self.0.is_archive(file)? {
            return Ok(error);
        }
        let foreign = self.0.foreign(file, name)?.map(|foreign| foreign.error);
        let missing_start = || place.and_then(|(heap, path)| heap.missing_start(path));
        Ok(foreign.or_else(missing_start).unwrap_or(error))
    }
}
