use crate::context::{Context, Detector, Evidence, Family, Settings};
use crate::folder::Folder;
use crate::node::Node;
use karuta_io::{Result, Source, split_parts};
use karuta_keys::Keys;
use karuta_layout::TitleId;
use std::path::Path;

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
    pub fn family(&mut self, family: Family) -> &mut Self {
        self.0.add_family(family);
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

    /// Whether compressed code comes as it is stored.
    pub fn raw(&mut self, raw: bool) -> &mut Self {
        self.0.is_raw = raw;
        self
    }

    /// Whether [`Node::info`] shows the content's own keys.
    pub fn show_keys(&mut self, show_keys: bool) -> &mut Self {
        self.0.shows_keys = show_keys;
        self
    }

    /// Opens a file, or the parts of a split one. Only its outermost header is read.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Node> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let context = Context::new(self.0.clone(), &name);
        Node::top(&name, Source::open(path)?, split_parts(path)?, context)
    }

    /// Opens bytes from anywhere. Errors will call them `name`.
    pub fn open_source(&self, name: &str, source: impl Into<Source>) -> Result<Node> {
        Node::top(name, source.into(), Vec::new(), Context::new(self.0.clone(), name))
    }
}
