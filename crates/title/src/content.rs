//! One NCA of a package, opened with the package's tickets.

use crate::diagnosis;
use crate::files::File;
use crate::package::Package;
use crate::stored_nca::StoredNca;
use crate::title_list::Title;
use karuta_io::{Error, Result, Source, error};
use karuta_layout::ContentId;
use karuta_meta::{ContentKind, ContentRecord};
use karuta_nca::{FsHeader, Nca, NcaOptions};
use karuta_ncz::Ncz;

/// An open NCA or NCZ that knows its package, and so its ticket and its base. It is cheap to clone.
///
/// ```
/// # let (demo, keys) = (karuta_demo::files()?, karuta_demo::keys::all());
/// # let package = karuta_title::PackageOptions::new(&keys).open_nsp(&demo["game.nsp"])?;
/// let program = package.main_content(None)?;
/// assert_eq!(program.npdm()?.header().name(), "Application");
/// let file = program.romfs()?.get("text/en.txt")?.data().unwrap();
/// assert_eq!(file.to_vec()?, b"Welcome to the garden.\n");
/// # Ok::<(), karuta_title::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Content {
    pub(crate) package: Package,
    /// Nothing for a file that is no member of the package.
    pub(crate) name: Option<String>,
    /// What its name says of its hash.
    id: Option<ContentId>,
    stored: StoredNca,
    nca: Nca,
}

impl Package {
    /// Opens the content that one of the package's titles lists.
    pub fn content(&self, record: &ContentRecord) -> Result<Content> {
        let File { name, data } = self.locating(|| self.title_list()?.file_of(record))?;
        self.open_member(name, data)
    }

    /// Opens the NCA or NCZ of this name.
    pub fn content_named(&self, name: &str) -> Result<Content> {
        let file = self.content_files().iter().find(|file| file.name == name);
        let missing = || self.locate("", error!(NotFound, "it has no NCA named {name:?}"));
        self.open_member(name, &file.ok_or_else(missing)?.data)
    }

    /// The Control NCA of one of its [titles](Self::titles), with that title's own names and icons. An add-on
    /// has none.
    pub fn control_of(&self, title: &Title) -> Result<Content> {
        let missing = || self.locate("", error!(NotFound, "{} has no names or icon", title.id()));
        self.content(title.record(ContentKind::Control, 0).ok_or_else(missing)?)
    }

    /// Opens one of its files, which may share its name with another.
    #[doc(hidden)]
    pub fn open_member(&self, name: &str, file: &Source) -> Result<Content> {
        let open = || {
            Content::open(
                self,
                Some(name.into()),
                ContentId::of_file_name(name),
                StoredNca::open(file, &self.options().spill)?,
            )
        };
        open().map_err(|error| self.locate(name, self.explain_header(name, file, error)))
    }

    /// Opens a file that is none of its own, with its tickets and bases.
    #[doc(hidden)]
    pub fn open_outsider(&self, id: Option<ContentId>, file: &Source) -> Result<Content> {
        Content::open(self, None, id, StoredNca::open(file, &self.options().spill)?)
    }
}

impl Content {
    fn open(
        package: &Package,
        name: Option<String>,
        id: Option<ContentId>,
        stored: StoredNca,
    ) -> Result<Self> {
        let keys = &package.options().keys;
        let mut options = NcaOptions::new(keys);
        options.checked(package.options().is_checked);
        options.content_id(id);
        if let Some(rights_id) = Nca::open(&stored.bytes, keys)?.header().rights_id() {
            for ticket in package.tickets()?.iter().flatten() {
                if ticket.body().rights_id() == Some(rights_id) {
                    options.ticket(ticket);
                }
            }
        }
        for key in stored.ncz.iter().flat_map(Ncz::content_keys) {
            options.content_key(key);
        }
        let nca = options.open(&stored.bytes)?;
        Ok(Self { package: package.clone(), name, id, stored, nca })
    }

    /// The NCA. Its sections open through [`open_section`](Self::open_section), which finds their base.
    pub fn nca(&self) -> &Nca {
        &self.nca
    }

    /// Where `path` within it lies, as errors say it.
    pub(crate) fn location_of(&self, path: &str) -> Option<String> {
        let within = format!("{}/{path}", self.name.as_ref()?);
        self.package.location_of(within.trim_end_matches('/'))
    }

    pub(crate) fn locate(&self, path: &str, error: Error) -> Error {
        match self.location_of(path) {
            Some(location) => error.at(location),
            None => error,
        }
    }

    /// Whether it is an update's, and holds only what differs from a base.
    pub fn is_patch(&self) -> bool {
        self.nca.sections().any(|section| section.header().is_ok_and(FsHeader::is_patch))
    }
}

/// For karuta's own tree.
#[doc(hidden)]
impl Content {
    pub fn package(&self) -> &Package {
        &self.package
    }

    pub fn is_member(&self) -> bool {
        self.name.is_some()
    }

    pub fn stored(&self) -> &StoredNca {
        &self.stored
    }

    /// Whether it is stored as one zstd stream.
    pub fn is_solid(&self) -> bool {
        self.stored.ncz.as_ref().is_some_and(Ncz::is_solid)
    }

    /// The same content, with the NCA's bytes read through `bytes`.
    pub fn read_through(&self, bytes: &Source) -> Result<Self> {
        let stored = StoredNca { bytes: bytes.clone(), ..self.stored.clone() };
        Self::open(&self.package, self.name.clone(), self.id, stored)
    }

    /// The same NCA, without the keys that its NCZ carries.
    pub fn without_ncz(&self) -> Result<Self> {
        let stored = StoredNca { ncz: None, ..self.stored.clone() };
        Self::open(&self.package, self.name.clone(), self.id, stored)
    }

    /// The package may know that what looks like trouble with this NCA's key is damage.
    pub fn explain(&self, error: Error) -> Error {
        let is_about_own_key = error.kind().is_about_keys() && self.nca.content_keys().is_err();
        if !is_about_own_key {
            return error;
        }
        let (header, keys) = (self.nca.header(), &self.package.options().keys);
        let damage = if header.rights_id().is_some() {
            diagnosis::damaged_ticket(header, self.package.tickets().unwrap_or_default(), keys)
        } else {
            diagnosis::damaged_key_area(header, self.package.content_files(), keys)
        };
        match damage {
            // A ticket beside it is a key file, and its damage is not this NCA's.
            Some(damage) if !self.is_member() && header.rights_id().is_some() => {
                error!(BadKeyFile, "its ticket cannot be read: {}", damage.message())
                    .with_hint("copy or dump that ticket again, or add the key to title.keys")
            }
            damage => damage.unwrap_or(error),
        }
    }
}
