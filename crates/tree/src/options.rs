use crate::Node;
use crate::folder::Context;
use karuta_io::{Result, Source, split_parts};
use karuta_keys::Keys;
use karuta_layout::TitleId;
use std::path::Path;
use std::sync::Arc;

/// What an image is opened with.
#[derive(Clone, Debug)]
pub struct OpenOptions {
    pub(crate) keys: Keys,
    pub(crate) bases: Vec<Node>,
    pub(crate) title: Option<TitleId>,
    pub(crate) is_checked: bool,
    pub(crate) raw: bool,
    pub(crate) show_keys: bool,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self {
            keys: Keys::new(),
            bases: Vec::new(),
            title: None,
            is_checked: true,
            raw: false,
            show_keys: false,
        }
    }
}

impl OpenOptions {
    /// No keys, and every read checked against its hash.
    pub fn new() -> Self {
        Self::default()
    }

    /// The keys to use, such as those of [`Keys::discover`].
    pub fn keys(&mut self, keys: &Keys) -> &mut Self {
        self.keys = keys.clone();
        self
    }

    /// Adds a game, as a package or an NCA, in which an update may find its base.
    pub fn base(&mut self, base: &Node) -> &mut Self {
        self.bases.push(base.clone());
        self
    }

    /// Which title, or which program of one, `romfs` and `exefs` lead to in a package of several.
    pub fn title(&mut self, id: TitleId) -> &mut Self {
        self.title = Some(id);
        self
    }

    /// Whether reads are checked against their hashes.
    pub fn checked(&mut self, is_checked: bool) -> &mut Self {
        self.is_checked = is_checked;
        self
    }

    /// Whether a compressed `.code` comes as it is stored.
    pub fn raw(&mut self, raw: bool) -> &mut Self {
        self.raw = raw;
        self
    }

    /// Whether [`Node::info`] shows the content's own keys.
    pub fn show_keys(&mut self, show_keys: bool) -> &mut Self {
        self.show_keys = show_keys;
        self
    }

    /// Opens a file, or the parts of a split one. Only its outermost header is read.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Node> {
        let path = path.as_ref();
        Node::root(
            &path.display().to_string(),
            Source::open(path)?,
            split_parts(path)?,
            self.context(),
        )
    }

    /// Opens bytes from anywhere. Errors will call them `name`.
    pub fn open_source(&self, name: &str, source: impl Into<Source>) -> Result<Node> {
        Node::root(name, source.into(), Vec::new(), self.context())
    }

    fn context(&self) -> Context {
        Context::new(Arc::new(self.clone()))
    }
}
