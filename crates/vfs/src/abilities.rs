//! What karuta's own formats can do beyond a [`Folder`](crate::Folder).
//!
//! Each ability is a trait whose methods are all required, and a format has it or not. A wrapper hands on
//! those of what it wraps as one value, and so cannot forget one.

use crate::converter::Converter;
use crate::encrypting::Encrypting;
use crate::format::Format;
use crate::listed::Form;
use crate::repack::edits::Edits;
use crate::repack::repacker::Repacker;
use crate::save::FoundSave;
use crate::title::Title;
use crate::whole_hash::WholeHash;
use karuta_io::{Result, Runner, Source};

/// The abilities of one folder.
#[derive(Clone, Copy)]
#[expect(
    missing_docs,
    missing_debug_implementations,
    clippy::exhaustive_structs,
    reason = "internal"
)]
pub struct Abilities<'a> {
    pub format: Format,
    /// Whether the container around it writes it. That one then gets its edits, with its name before each path.
    pub is_written_by_parent: bool,
    pub image: Option<&'a dyn Image>,
    pub hints: Option<&'a dyn Hints>,
    pub icons: Option<&'a dyn Icons>,
    pub encrypt: Option<&'a dyn Encrypt>,
    pub package: Option<&'a dyn Package>,
    pub repack: Option<&'a dyn Repack>,
    pub update: Option<&'a dyn Update>,
    pub convert: Option<&'a dyn Convert>,
    pub recompress: Option<&'a dyn Recompress>,
    pub listed_forms: Option<&'a dyn ListedForms>,
    pub padding: Option<&'a dyn Padding>,
    pub sealed: Option<&'a dyn Sealed>,
    pub walk: Option<&'a dyn WalkItself>,
    pub place_files: Option<&'a dyn PlaceFiles>,
    pub saves: Option<&'a dyn Saves>,
}

impl Abilities<'_> {
    /// Those of a format that can only be read.
    pub fn of(format: Format) -> Self {
        Self {
            format,
            is_written_by_parent: false,
            image: None,
            hints: None,
            icons: None,
            encrypt: None,
            package: None,
            repack: None,
            update: None,
            convert: None,
            recompress: None,
            listed_forms: None,
            padding: None,
            sealed: None,
            walk: None,
            place_files: None,
            saves: None,
        }
    }
}

/// It holds titles, or a content of one.
pub trait Image {
    /// The titles, as far as can be told from a few small reads.
    fn titles(&self) -> Result<Vec<Title>>;

    /// Whether [`decrypt`](Self::decrypt) would change it. It makes no pass, and fails if a key is lacking.
    fn is_encrypted(&self) -> Result<bool>;

    /// Its bytes without encryption, or nothing if it has none.
    fn decrypt(&self, repacker: &mut Repacker<'_>) -> Result<Option<Source>>;
}

/// It tells of titles that it has no list of: because a key is lacking, or because it is homebrew.
pub trait Hints {
    /// Those titles.
    fn hinted_titles(&self) -> Result<Vec<Title>>;
}

/// It has an icon for each language.
pub trait Icons {
    /// Each JPEG, by the name of its language.
    fn icons(&self) -> Result<std::collections::BTreeMap<String, Source>>;
}

/// It can get back the encryption that it was dumped with.
pub trait Encrypt {
    /// Its bytes with that encryption, or nothing if it has it.
    fn encrypt(&self, how: Encrypting, runner: &dyn Runner) -> Result<Option<Source>>;
}

/// It has a main program.
pub trait Package {
    /// The unlisted names that lead to the main program's files.
    fn shortcuts(&self) -> &'static [&'static str];

    /// The path of the main program, in which the [`shortcuts`](Self::shortcuts) are real names.
    fn main_program(&self) -> Result<String>;
}

/// Its files can be changed.
pub trait Repack {
    /// Its bytes after these edits, each of which changes something. The edit for a container within it
    /// has what that container's own `repack` gave.
    fn repack(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source>;
}

/// It may be an update, or the base of one.
pub trait Update {
    /// Whether it is one content that holds only what differs from a base.
    fn is_update(&self) -> bool;

    /// Like [`Repack::repack`], but an update becomes a whole that needs neither base nor ticket.
    fn flatten(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source>;

    /// The files among which an update may look for its base.
    fn offer_base(&self) -> Result<Vec<NamedFile>>;
}

/// It can become another format.
pub trait Convert {
    /// What makes the format `target` of it, or nothing if it cannot become that.
    fn convert(&self, target: Format) -> Result<Option<Box<dyn Converter>>>;
}

/// It is an executable, which has one format for both its forms.
pub trait Recompress {
    /// Its bytes with the segments compressed, or without. Nothing if it cannot have that form.
    fn recompress(&self, is_compressed: bool) -> Result<Option<Source>>;
}

/// Catalogues list it in other forms than its own bytes.
pub trait ListedForms {
    /// Those forms. The usual one comes first.
    fn listed_forms(&self) -> Result<Vec<Form>>;
}

/// It is a card, whose dump may be padded.
pub trait Padding {
    /// Its bytes without the padding at their end.
    fn trim(&self, runner: &dyn Runner) -> Result<Source>;

    /// Its bytes with padding up to `size`, or else to the size of a full dump.
    fn pad(&self, size: Option<u64>) -> Result<Source>;
}

/// Hashes within it cover stretches of its bytes.
pub trait Sealed {
    /// Those stretches.
    fn seals(&self) -> Result<Vec<Seal>>;
}

/// It can walk itself more quickly than folder by folder.
pub trait WalkItself {
    /// All that lies below it.
    fn descendants(&self) -> Result<Descendants>;
}

/// Other tools have their own names for its files.
pub trait PlaceFiles {
    /// The path at which a file belongs that they put here under this name.
    fn place_for(&self, name: &str) -> Result<Option<String>>;
}

/// It is a save, or holds some.
pub trait Saves {
    /// Those saves, as far as their headers or paths tell. A save itself has the empty path.
    fn saves(&self) -> Result<Vec<FoundSave>>;
}

/// A file with its name.
pub type NamedFile = (String, Source);

/// Everything below a folder, each folder before what it holds.
pub type Descendants = Box<dyn Iterator<Item = Result<Descendant>> + Send + Sync>;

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
    /// What the SHA-256 of all of the file must be.
    pub whole_hash: Option<WholeHash>,
}

/// Hashes over a stretch of a file.
#[derive(Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct Seal {
    /// Where the stretch starts.
    pub offset: u64,
    /// As long as the stretch. A read of it fails where that is damaged; what it gives is of no use.
    pub checked: Source,
}
