//! What each format must do to be part of the tree.

use crate::changes::Change;
use crate::info::Describer;
use crate::rebuild::Rebuild;
use crate::tap::Seal;
use crate::verifier::Verifier;
use crate::{Format, OpenOptions, Title, detect};
use karuta_io::{Result, Source, error, limits};
use std::any::Any;
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

pub(crate) type AnyFolder = Arc<dyn Folder>;

/// Paths relative to a folder, each with what is to become of it.
pub(crate) type Edits = Vec<(String, Change)>;

/// An open container, or a folder within one.
pub(crate) trait Folder: Any + Send + Sync {
    fn format(&self) -> Format;

    fn list(self: Arc<Self>) -> Result<Vec<Child>>;

    /// It may know names that it does not list.
    fn find(self: Arc<Self>, name: &str) -> Result<Option<Child>> {
        Ok(self.list()?.into_iter().find(|child| child.name == name))
    }

    /// The path that an unlisted name such as `romfs` stands for.
    fn shortcut(self: Arc<Self>, _name: &str) -> Result<Option<String>> {
        Ok(None)
    }

    /// Adds what it can. An error ends only this description.
    fn describe(self: Arc<Self>, out: &mut Describer) -> Result<()>;

    /// Checks all that it holds. An error ends only this container's checks.
    fn verify(self: Arc<Self>, out: &mut Verifier<'_>) -> Result<()>;

    /// Its bytes after these edits, none of which is without effect. For a child that is a folder, the
    /// edit has what that folder's own `rebuild` gave.
    fn rebuild(self: Arc<Self>, edits: Edits, job: &mut Rebuild<'_>) -> Result<Source>;

    /// Its bytes without encryption, or nothing if it has none.
    fn decrypted(self: Arc<Self>, _job: &mut Rebuild<'_>) -> Result<Option<Source>> {
        Ok(None)
    }

    /// The titles that it holds, as far as can be told from a few small reads.
    fn titles(self: Arc<Self>) -> Result<Vec<Title>> {
        Ok(Vec::new())
    }

    /// The title's picture, as a JPEG or PNG file.
    fn icon(self: Arc<Self>) -> Result<Source> {
        Err(error!(NotFound, "this {} has no icon", self.format()))
    }
}

pub(crate) fn downcast<T: Folder>(folder: &AnyFolder) -> Option<Arc<T>> {
    (folder.clone() as Arc<dyn Any + Send + Sync>).downcast().ok()
}

/// The options, and how many containers lie around the one that has this.
#[derive(Clone, Debug)]
pub(crate) struct Context {
    options: Arc<OpenOptions>,
    nesting: u64,
}

impl Context {
    pub(crate) fn new(options: Arc<OpenOptions>) -> Self {
        Self { options, nesting: 0 }
    }

    pub(crate) fn deeper(&self) -> Result<Self> {
        Ok(Self {
            options: self.options.clone(),
            nesting: limits::NESTING.check(self.nesting.saturating_add(1))?,
        })
    }
}

impl Deref for Context {
    type Target = OpenOptions;

    fn deref(&self) -> &OpenOptions {
        &self.options
    }
}

type Opener = Box<dyn Fn() -> Result<AnyFolder> + Send + Sync>;

/// What a folder holds under one name. It is opened as a folder only when a path goes through it.
pub(crate) struct Child {
    pub(crate) name: String,
    /// The bytes of a file, or nothing for a folder.
    pub(crate) data: Option<Source>,
    /// What the container says of the SHA-256 of all of the file.
    pub(crate) seal: Option<Seal>,
    opener: Opener,
    opened: OnceLock<AnyFolder>,
}

impl Child {
    pub(crate) fn folder(
        name: &str,
        open: impl Fn() -> Result<AnyFolder> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            data: None,
            seal: None,
            opener: Box::new(open),
            opened: OnceLock::new(),
        }
    }

    /// A file, which as a folder is whatever its content shows.
    pub(crate) fn file(name: &str, data: Source, context: &Context) -> Self {
        let (inner, context) = (data.clone(), context.clone());
        // Any noise could be an NCA under another key. Only a name gives reason to say so.
        let may_be_nca = name.ends_with(".nca") || name.ends_with(".ncz");
        let open = move || match detect::open(&inner, &context.deeper()?) {
            Err(error)
                if error.kind().is_about_keys()
                    && !may_be_nca
                    && inner.read_array::<1>(0).is_ok() =>
            {
                Err(error!(UnknownFormat, "it is noise"))
            }
            other => other,
        };
        Self::folder(name, open).with_data(data)
    }

    /// A file that is listed even if it cannot be read.
    pub(crate) fn file_or_fault(
        name: &str,
        size: u64,
        data: Result<Source>,
        context: &Context,
    ) -> Self {
        Self::file(name, data.unwrap_or_else(|error| Source::failing(size.max(1), error)), context)
    }

    pub(crate) fn with_data(self, data: Source) -> Self {
        Self { data: Some(data), ..self }
    }

    pub(crate) fn with_seal(self, seal: Option<Seal>) -> Self {
        Self { seal, ..self }
    }

    pub(crate) fn open(&self) -> Result<AnyFolder> {
        if let Some(folder) = self.opened.get() {
            return Ok(folder.clone());
        }
        let folder = (self.opener)()?;
        Ok(self.opened.get_or_init(|| folder).clone())
    }
}

/// Where something is, for messages: a file, and a path within it.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub(crate) file: Arc<str>,
    pub(crate) path: String,
}

impl Place {
    pub(crate) fn join(&self, name: &str) -> Self {
        Self { file: self.file.clone(), path: join(&self.path, name) }
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}{}", self.file, if self.path.is_empty() { "" } else { ":" }, self.path)
    }
}

pub(crate) fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() || name.is_empty() {
        [folder, name].concat()
    } else {
        [folder, "/", name].concat()
    }
}

pub(crate) fn steps(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|step| !matches!(*step, "" | "."))
}
