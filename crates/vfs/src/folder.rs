//! What a format does to be part of the tree.

use crate::format::Format;
use crate::info::Describer;
use crate::repack::edits::Edits;
use crate::repack::repacker::Repacker;
use crate::title::Title;
use crate::verify::report::Outcome;
use crate::verify::verifier::Verifier;
use karuta_content::Converter;
use karuta_content::Form;
use karuta_content::WholeHash;
use karuta_io::{Error, Result, Runner, Source, error};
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
        self.format().to_string()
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

    // The rest serves karuta's own formats, and is no part of the stable interface.

    /// Which of karuta's formats it is.
    #[doc(hidden)]
    fn format(&self) -> Format {
        Format::Other
    }

    /// The titles that it holds, as far as can be told from a few small reads.
    #[doc(hidden)]
    fn titles(&self) -> Result<Vec<Title>> {
        Ok(Vec::new())
    }

    /// The listed name of a child that also goes by this one.
    #[doc(hidden)]
    fn alias(&self, _name: &str) -> Option<String> {
        None
    }

    /// The path at which a file belongs that other tools put here under this name.
    #[doc(hidden)]
    fn place_for(&self, _name: &str) -> Result<Option<String>> {
        Ok(None)
    }

    /// The unlisted names that lead to the main program's files.
    #[doc(hidden)]
    fn shortcuts(&self) -> &'static [&'static str] {
        &[]
    }

    /// The path of the main program, in which the [`shortcuts`](Self::shortcuts) are real names.
    #[doc(hidden)]
    fn main_program(&self) -> Result<String> {
        Err(error!(NotFound, "this {} holds no program", self.format_name()))
    }

    /// All that lies below it, if it can walk itself more quickly than folder by folder.
    #[doc(hidden)]
    fn descendants(&self) -> Result<Option<Descendants>> {
        Ok(None)
    }

    /// The same folder in a copy of its bytes, if that spares a second pass to one who reads all of it.
    #[doc(hidden)]
    fn in_copy(&self, _copier: &Copier) -> Result<Option<AnyFolder>> {
        Ok(None)
    }

    /// Whether the container around it writes it. That one then gets its edits, with its name before each path.
    #[doc(hidden)]
    fn is_written_by_parent(&self) -> bool {
        false
    }

    /// Its bytes after these edits, each of which changes something. The edit for a container within it
    /// has what that container's own `repack` gave.
    #[doc(hidden)]
    fn repack(&self, _edits: Edits, _repacker: &mut Repacker<'_>) -> Result<Source> {
        let hint = match self.format() {
            Format::Nro => {
                "take its files out with `karuta extract`, build a new RomFS with `karuta pack romfs`, and give that to devkitPro's elf2nro"
            }
            Format::ThreeDsx => {
                "take its files out with `karuta extract`, and give the changed folder to devkitPro's 3dsxtool as --romfs"
            }
            _ => {
                "change a copy with a tool for that format, and put that in its place as a whole file"
            }
        };
        Err(error!(Unsupported, "this {} cannot be repacked", self.format_name()).with_hint(hint))
    }

    /// Whether it holds only what differs from a base.
    #[doc(hidden)]
    fn is_update(&self) -> bool {
        false
    }

    /// Like [`repack`](Self::repack), but an update becomes a whole that needs neither base nor ticket.
    #[doc(hidden)]
    fn flatten(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        self.repack(edits, repacker)
    }

    /// The files among which an update may look for its base.
    #[doc(hidden)]
    fn offer_base(&self) -> Result<Vec<NamedFile>> {
        Ok(Vec::new())
    }

    /// Its bytes without encryption, or nothing if it has none.
    #[doc(hidden)]
    fn decrypt(&self, _repacker: &mut Repacker<'_>) -> Result<Option<Source>> {
        Ok(None)
    }

    /// What makes the format `target` of it, or nothing if it cannot become that.
    #[doc(hidden)]
    fn convert(&self, _target: Format) -> Result<Option<Box<dyn Converter>>> {
        Ok(None)
    }

    /// For an executable: its bytes with the segments compressed, or without.
    #[doc(hidden)]
    fn recompress(&self, _is_compressed: bool) -> Result<Option<Source>> {
        Ok(None)
    }

    /// The forms in which catalogues may list it, beside its own bytes. The usual one comes first.
    #[doc(hidden)]
    fn listed_forms(&self) -> Result<Vec<Form>> {
        Ok(Vec::new())
    }

    /// Its bytes without the padding at their end.
    #[doc(hidden)]
    fn trim(&self, _runner: &dyn Runner) -> Result<Source> {
        Err(no_padding(&self.format_name()))
    }

    /// Its bytes with padding up to `size`, or else to the size of a full dump.
    #[doc(hidden)]
    fn pad(&self, _size: Option<u64>) -> Result<Source> {
        Err(no_padding(&self.format_name()))
    }
}

fn no_padding(format: &str) -> Error {
    error!(Unsupported, "only a game card has padding, and this {format} is none")
}

/// A folder of any format.
pub type AnyFolder = Arc<dyn Folder>;

/// A file with its name.
pub type NamedFile = (String, Source);

/// Everything below a folder, each folder before what it holds.
pub type Descendants = Box<dyn Iterator<Item = Result<Descendant>> + Send + Sync>;

/// Reads a source once, in order, and gives a copy that can be read in any. It may decline.
pub type Copier = Arc<dyn Fn(&Source) -> Result<Option<Source>> + Send + Sync>;

/// One of the [`Descendants`].
#[derive(Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct Descendant {
    /// Its own name, without a path.
    pub name: String,
    /// How many folders lie between it and the one that is walked.
    pub depth: usize,
    /// The bytes of a file, or nothing for a folder.
    pub data: Option<Source>,
}

type Opener = Box<dyn Fn() -> Result<AnyFolder> + Send + Sync>;

/// What a [`Folder`] holds under one name. It is opened only when a path goes through it.
pub struct Child {
    pub(crate) name: String,
    /// The bytes of a file, or nothing for a folder.
    pub(crate) data: Option<Source>,
    pub(crate) whole_hash: Option<WholeHash>,
    /// Nothing for a file whose format is to be told by its content.
    pub(crate) opener: Option<Opener>,
}

impl Child {
    /// A file. If its content shows a known format, paths can go on through it.
    pub fn file(name: &str, data: impl Into<Source>) -> Self {
        Self { name: name.into(), data: Some(data.into()), whole_hash: None, opener: None }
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
        Self { name: name.into(), data: None, whole_hash: None, opener: Some(Box::new(open)) }
    }

    /// Makes a folder a container: a file too, with these bytes.
    #[must_use]
    pub fn with_data(self, data: Source) -> Self {
        Self { data: Some(data), ..self }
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
