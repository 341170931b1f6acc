//! What a format does to be part of the tree.

use crate::abilities::{Abilities, Image, Package, Padding};
use crate::format::Format;
use crate::info::Describer;
use crate::title::Title;
use crate::verify::report::Outcome;
use crate::verify::verifier::Verifier;
use crate::whole_hash::WholeHash;
use karuta_io::{Result, Source, error};
use std::fmt;
use std::sync::Arc;

/// An open container, or a folder within one.
///
/// Only [`list`](Self::list) is needed to read, walk and extract it. Later versions may add methods, but
/// each will have a default. [`OpenOptions::format`](crate::OpenOptions::format) adds a format to the tree.
pub trait Folder: Send + Sync + 'static {
    /// What it holds.
    fn list(&self) -> Result<Vec<Child>>;

    /// What it holds under this name. Implement it if that is quicker than a list of everything.
    fn find(&self, name: &str) -> Result<Option<Child>> {
        Ok(self.list()?.into_iter().find(|child| child.name == name))
    }

    /// What messages call the format.
    fn format_name(&self) -> String {
        self.abilities().format.to_string()
    }

    /// Adds its headers and metadata to `out`. An error ends only this container's description.
    fn describe(&self, out: &mut Describer) -> Result<()> {
        let _ = out;
        Ok(())
    }

    /// Checks all that it holds. An error ends only this container's checks.
    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        out.record("data", Outcome::Skipped(format!("this {} has no checks", self.format_name())));
        Ok(())
    }

    /// Its picture, as a JPEG or PNG file.
    fn icon(&self) -> Result<Source> {
        Err(error!(NotFound, "this {} has no icon", self.format_name()))
    }

    /// What karuta's own formats can do beyond that. No part of the stable interface.
    #[doc(hidden)]
    fn abilities(&self) -> Abilities<'_> {
        Abilities::of(Format::Other)
    }
}

/// A folder of any format.
pub type AnyFolder = Arc<dyn Folder>;

type Opener = Box<dyn Fn() -> Result<AnyFolder> + Send + Sync>;
pub(crate) type AsOneFile = Arc<dyn Fn() -> Result<Source> + Send + Sync>;

/// What a [`Folder`] holds under one name. It is opened only when a path goes through it.
pub struct Child {
    pub(crate) name: String,
    /// The bytes of a file, or nothing for a folder.
    pub(crate) data: Option<Source>,
    /// Where it lies in its container, if it takes as many bytes there as it has.
    pub(crate) offset: Option<u64>,
    pub(crate) whole_hash: Option<WholeHash>,
    /// Nothing for a file whose format is to be told by its content.
    pub(crate) opener: Option<Opener>,
    /// For a folder that is a file system, what gives its bytes.
    pub(crate) as_one_file: Option<AsOneFile>,
}

impl Child {
    /// A file. If its content shows a known format, paths can go on through it.
    pub fn file(name: &str, data: impl Into<Source>) -> Self {
        Self {
            name: name.into(),
            data: Some(data.into()),
            offset: None,
            whole_hash: None,
            opener: None,
            as_one_file: None,
        }
    }

    /// A folder, which `open` opens.
    pub fn folder<F: Folder>(
        name: &str,
        open: impl Fn() -> Result<F> + Send + Sync + 'static,
    ) -> Self {
        Self::any_folder(name, move || Ok(Arc::new(open()?)))
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }
}

/// For karuta's own formats.
#[doc(hidden)]
impl Child {
    /// A folder whose type shows only when it is opened.
    pub fn any_folder(
        name: &str,
        open: impl Fn() -> Result<AnyFolder> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            data: None,
            offset: None,
            whole_hash: None,
            opener: Some(Box::new(open)),
            as_one_file: None,
        }
    }

    /// Makes a folder a container: a file too, with these bytes.
    #[must_use]
    pub fn with_data(self, data: Source) -> Self {
        Self { data: Some(data), ..self }
    }

    /// Lets a folder be read raw, as the bytes of its file system. It stays a folder for all else.
    #[must_use]
    pub fn with_raw(self, bytes: impl Fn() -> Result<Source> + Send + Sync + 'static) -> Self {
        Self { as_one_file: Some(Arc::new(bytes)), ..self }
    }

    /// Says where it lies in its container.
    #[must_use]
    pub fn at_offset(self, offset: Option<u64>) -> Self {
        Self { offset, ..self }
    }

    /// Says what the SHA-256 of all of the file must be.
    #[must_use]
    pub fn with_whole_hash(self, whole_hash: Option<WholeHash>) -> Self {
        Self { whole_hash, ..self }
    }
}

impl fmt::Debug for Child {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Child").field("name", &self.name).field("data", &self.data).finish()
    }
}

/// The abilities that the engines ask for in several places, each with the answer of a folder that lacks it.
impl dyn Folder {
    pub(crate) fn format(&self) -> Format {
        self.abilities().format
    }

    pub(crate) fn titles(&self) -> Result<Vec<Title>> {
        self.abilities().image.map_or(Ok(Vec::new()), Image::titles)
    }

    /// `titles` are those that it has given, or failed to.
    pub(crate) fn with_hinted_titles(&self, titles: Vec<Title>) -> Vec<Title> {
        match self.abilities().hints {
            // Whatever keeps the hints from being read is met by whoever reads on.
            Some(hints) if titles.is_empty() => hints.hinted_titles().unwrap_or_default(),
            _ => titles,
        }
    }

    pub(crate) fn shortcuts(&self) -> &'static [&'static str] {
        self.abilities().package.map_or(&[], Package::shortcuts)
    }

    pub(crate) fn main_program(&self) -> Result<String> {
        let none = || error!(NotFound, "this {} holds no program", self.format_name());
        self.abilities().package.ok_or_else(none)?.main_program()
    }

    pub(crate) fn place_for(&self, name: &str) -> Result<Option<String>> {
        self.abilities().place_files.map_or(Ok(None), |folder| folder.place_for(name))
    }

    pub(crate) fn padding(&self) -> Result<&dyn Padding> {
        self.abilities().padding.ok_or_else(|| {
            error!(
                Unsupported,
                "only a game card has padding, and this {} is none",
                self.format_name()
            )
        })
    }
}
