use crate::node::Node;
use karuta_io::{Heap, Result, Source, Spill};
use karuta_keys::Keys;
use karuta_layout::TitleId;
use karuta_vfs::{Context, Folder};
use std::path::{Path, PathBuf};

/// What an image is opened with. These options know the formats of both consoles, with the feature `archive` also ZIP and 7z,
/// and with `switch-storage` and `ctr-storage` their saves, SD cards and NAND backups.
///
/// ```
/// # let (demo, keys) = (karuta_demo::files()?, karuta_demo::keys::all());
/// use karuta_tree::OpenOptions;
///
/// let mut options = OpenOptions::new();
/// let game = options.keys(&keys).open_source("game.xci", &demo["game.xci"])?; // or `.open("game.xci")?`
/// let updated = options.base(&game).open_source("update.nsp", &demo["update.nsp"])?;
/// assert_eq!(updated.read("romfs/text/en.txt")?, b"Welcome back to the garden.\n");
/// # Ok::<(), karuta_tree::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct OpenOptions(karuta_vfs::OpenOptions);

impl Default for OpenOptions {
    fn default() -> Self {
        let mut options = karuta_vfs::OpenOptions::new();
        options.console(karuta_switch_tree::detectors()).console(karuta_ctr_tree::detectors());
        #[cfg(feature = "archive")]
        options.archives(crate::archive::detector());
        #[cfg(feature = "switch-storage")]
        options.storage(karuta_switch_storage::storage());
        #[cfg(feature = "ctr-storage")]
        options.storage(karuta_ctr_storage::storage());
        Self(options)
    }
}

impl OpenOptions {
    /// No keys, and every read checked against its hash.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a format of your own, at the top of an image or anywhere within one. It is tried before karuta's.
    ///
    /// `detect` says from a few small reads whether a file has this format, and `open` then opens it.
    pub fn format<F: Folder>(
        &mut self,
        detect: impl Fn(&Source) -> Result<bool> + Send + Sync + 'static,
        open: impl Fn(&Source, &Context) -> Result<F> + Send + Sync + 'static,
    ) -> &mut Self {
        self.0.format(detect, open);
        self
    }

    /// The keys to use, such as those of [`Keys::discover`].
    pub fn keys(&mut self, keys: &Keys) -> &mut Self {
        self.0.keys(keys);
        self
    }

    /// Adds a game, as a package or an NCA, in which an update may find its base.
    pub fn base(&mut self, base: &Node) -> &mut Self {
        self.0.base(&base.0);
        self
    }

    /// Which title, or which program of one, `romfs` and `exefs` lead to in a package of several.
    pub fn title(&mut self, id: TitleId) -> &mut Self {
        self.0.title(id);
        self
    }

    /// Whether reads are checked against their hashes.
    pub fn checked(&mut self, is_checked: bool) -> &mut Self {
        self.0.checked(is_checked);
        self
    }

    /// Whether a compressed `.code` comes as it is stored, and [`Node::stream`] gives a RomFS, an ExeFS or a
    /// section as one file.
    pub fn raw(&mut self, raw: bool) -> &mut Self {
        self.0.raw(raw);
        self
    }

    /// Whether, when and where a solid NSZ, or a packed file of an archive, is copied to the disk, if it is read in no order.
    pub fn spill(&mut self, spill: Spill) -> &mut Self {
        self.0.spill(spill);
        self
    }

    /// Whether [`Node::info`] shows the content's own keys.
    pub fn show_keys(&mut self, show_keys: bool) -> &mut Self {
        self.0.show_keys(show_keys);
        self
    }

    #[doc(hidden)]
    pub fn audit(&mut self, is_audit: bool) -> &mut Self {
        self.0.audit(is_audit);
        self
    }

    #[doc(hidden)]
    pub fn protected_files(&self) -> Vec<PathBuf> {
        self.0.protected_files()
    }

    #[doc(hidden)]
    pub fn keys_and_bases(&self) -> (&Keys, Vec<PathBuf>) {
        self.0.keys_and_bases()
    }

    #[doc(hidden)]
    pub fn has_bases(&self) -> bool {
        self.0.has_bases()
    }

    #[doc(hidden)]
    pub fn foreign(
        &self,
        heap: &Heap,
        path: &Path,
    ) -> Result<Option<karuta_vfs::internal::Foreign>> {
        self.0.foreign(heap, path)
    }

    #[doc(hidden)]
    pub fn open_loose(&self, heap: &Heap, path: &Path) -> Result<Option<Node>> {
        Ok(self.0.open_loose(heap, path)?.map(Node))
    }

    #[doc(hidden)]
    pub fn on_card(
        &self,
        heap: &Heap,
        path: &Path,
    ) -> Result<Option<karuta_vfs::internal::OnCard>> {
        self.0.on_card(heap, path)
    }

    /// The same heap, in which paths go on into archives, as `games/a.zip/a.nsp` does. Without the feature
    /// `archive` it is unchanged.
    pub fn with_archives(&self, heap: &Heap) -> Heap {
        self.0.with_archives(heap)
    }

    /// Opens a file, the parts of a split one, or a folder of loose contents as the package that they
    /// would make. Only the outermost header is read.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Node> {
        self.0.open(path).map(Node)
    }

    /// Like [`open`](Self::open), for a path in any heap.
    pub fn open_in(&self, heap: &Heap, path: impl AsRef<Path>) -> Result<Node> {
        self.0.open_in(heap, path).map(Node)
    }

    /// Opens a folder on the disk as the files that it holds, such as an edited copy of a game's. Litter is left
    /// out, and escaped names are the image's again. It gives nothing for what [`open`](Self::open) takes as one image.
    pub fn open_plain_folder(&self, path: impl AsRef<Path>) -> Result<Option<Node>> {
        Ok(self.0.open_plain_folder(path)?.map(Node))
    }

    /// Opens bytes from anywhere. Errors will call them `name`.
    pub fn open_source(&self, name: &str, source: impl Into<Source>) -> Result<Node> {
        self.0.open_source(name, source).map(Node)
    }
}
