//! A list of named files, with the titles and tickets among them.

use crate::diagnosis;
use crate::files::{File, is_content_name, is_cut_short, is_meta_name, is_ticket_name};
use crate::stored_nca::StoredNca;
use crate::title_list::{CnmtFile, Title, TitleList};
use karuta_io::internal::attempt;
use karuta_io::{Error, Result, Source, Spill, error, limits};
use karuta_keys::Keys;
use karuta_layout::{RightsId, TitleId};
use karuta_nca::{ContentType, Nca, NcaOptions};
use karuta_ticket::SwitchTicket;
use std::collections::{BTreeSet, HashSet};
use std::sync::{Arc, OnceLock};

/// How many files are opened to see whether they are Meta NCAs. A full console has fewer.
const MOST_OPENED: usize = 4096;

/// What a package is opened with.
#[derive(Clone, Debug)]
pub struct PackageOptions {
    pub(crate) keys: Keys,
    pub(crate) is_checked: bool,
    pub(crate) spill: Spill,
    pub(crate) bases: Vec<Base>,
}

/// A package in which an update may find its base.
#[derive(Clone, Debug)]
pub(crate) struct Base {
    /// A fault here matters only to an update that looks.
    pub(crate) package: Result<Package>,
    /// What errors call it.
    pub(crate) location: Option<String>,
}

impl PackageOptions {
    /// These keys, no base, and every read checked against its hash.
    pub fn new(keys: &Keys) -> Self {
        Self { keys: keys.clone(), is_checked: true, spill: Spill::default(), bases: Vec::new() }
    }

    /// Whether reads are checked against their hashes.
    pub fn checked(&mut self, is_checked: bool) -> &mut Self {
        self.is_checked = is_checked;
        self
    }

    /// Whether, when and where a solid NSZ is copied to the disk. Each [`Content`](crate::Content) has its own
    /// copy, so keep the one that you read from.
    pub fn spill(&mut self, spill: Spill) -> &mut Self {
        self.spill = spill;
        self
    }

    /// Adds a package in which an update may find its base. One in the update's own package is found anyway.
    pub fn base(&mut self, base: &Package) -> &mut Self {
        self.bases.push(Base { package: Ok(base.clone()), location: None });
        self
    }

    /// Like [`base`](Self::base), for one that errors are to name, and that may have failed to open.
    #[doc(hidden)]
    pub fn named_base(&mut self, location: &str, package: Result<Package>) -> &mut Self {
        self.bases.push(Base { package, location: Some(location.into()) });
        self
    }

    /// Like [`open`](Self::open), for files that are windows on one container of `container_size` bytes.
    /// Without a `name`, its errors leave it to the caller to say where they lie.
    #[doc(hidden)]
    pub fn open_within(
        &self,
        name: Option<&str>,
        files: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Source>)>,
        container_size: u64,
    ) -> Package {
        const MOST_TICKETS: usize = 1 << 14;
        let (mut contents, mut ticket_files, mut misnamed) = (Vec::new(), Vec::new(), Vec::new());
        for (name, data) in files {
            let name = name.as_ref();
            if is_content_name(name) {
                contents.push(File { name: name.into(), data: data.into() });
            } else if is_ticket_name(name) && ticket_files.len() < MOST_TICKETS {
                ticket_files.push(File { name: name.into(), data: data.into() });
            } else if is_cut_short(name) && misnamed.len() < MOST_OPENED {
                misnamed.push(File { name: name.into(), data: data.into() });
            }
        }
        Package(Arc::new(Inner {
            options: self.clone(),
            name: name.map(String::from),
            contents,
            ticket_files,
            misnamed,
            container_size,
            title_list: OnceLock::new(),
            tickets: OnceLock::new(),
            header_key_fits: OnceLock::new(),
        }))
    }
}

/// The titles in an NSP, a partition of a card or a folder. It is cheap to clone, and threads can share it.
///
/// ```
/// # let (demo, keys) = (karuta_demo::files()?, karuta_demo::keys::all());
/// # let package = karuta_title::PackageOptions::new(&keys).open_nsp(&demo["game.nsp"])?;
/// for title in package.titles()? {
///     let control = package.control_of(title)?;
///     assert_eq!(control.nacp()?.title().unwrap().name(), "Paper Garden");
///     assert!(control.icons()?.contains_key("AmericanEnglish"));
/// }
/// # Ok::<(), karuta_title::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Package(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    options: PackageOptions,
    name: Option<String>,
    contents: Vec<File>,
    ticket_files: Vec<File>,
    /// The files whose names may be what damage has left of a Meta NCA's.
    misnamed: Vec<File>,
    container_size: u64,
    title_list: OnceLock<Result<TitleList>>,
    tickets: OnceLock<Result<Vec<Result<SwitchTicket>>>>,
    header_key_fits: OnceLock<bool>,
}

impl Package {
    /// Its titles. It fails if any CNMT cannot be read, since the list would then lack one.
    pub fn titles(&self) -> Result<&[Title]> {
        self.locating(|| {
            let title_list = self.title_list()?;
            title_list.ensure_complete()?;
            Ok(title_list.titles())
        })
    }

    /// Where `path` lies, as errors say it.
    pub(crate) fn location_of(&self, path: &str) -> Option<String> {
        let name = self.0.name.as_ref()?;
        Some(if path.is_empty() { name.clone() } else { format!("{name}:{path}") })
    }

    pub(crate) fn locate(&self, path: &str, error: Error) -> Error {
        match self.location_of(path) {
            Some(location) => error.at(location),
            None => error,
        }
    }

    /// Runs `work`, whose errors lie in the package unless they say more.
    pub(crate) fn locating<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        work().map_err(|error| self.locate("", error))
    }

    pub(crate) fn options(&self) -> &PackageOptions {
        &self.0.options
    }

    /// The NCAs and NCZs.
    pub(crate) fn content_files(&self) -> &[File] {
        &self.0.contents
    }

    /// The true cause of an `error` that kept the header of this file from being read.
    pub(crate) fn explain_header(&self, name: &str, file: &Source, error: Error) -> Error {
        let Inner { contents, options, header_key_fits, .. } = &*self.0;
        let fits =
            || *header_key_fits.get_or_init(|| diagnosis::header_key_fits(contents, &options.keys));
        diagnosis::of_header(error, name, file, fits)
    }

    fn read_tickets(&self) -> Result<Vec<Result<SwitchTicket>>> {
        const LARGEST: u64 = 0x1000;
        let mut tickets = Vec::new();
        for File { name, data } in &self.0.ticket_files {
            match SwitchTicket::open(data.slice(0, data.size().min(LARGEST))) {
                Err(error) if error.is_external() => return Err(error),
                ticket => tickets.push(ticket.map_err(|error| error.within(name))),
            }
        }
        Ok(tickets)
    }

    fn read_title_list(&self) -> Result<TitleList> {
        let metas = self.metas()?;
        // Files that share their bytes could make a small container endless work.
        let to_read = metas.iter().map(|meta| meta.data.present()).fold(0, u64::saturating_add);
        limits::ENTRY_REUSE.check_ratio(to_read, self.0.container_size)?;

        let mut title_list = TitleList::new(&self.0.contents);
        for File { name, data } in metas {
            match self.open_without_tickets(data) {
                Ok(meta) => {
                    let cnmt = CnmtFile::read(&meta).map(|file| file.cnmt);
                    title_list.add(name, Some(meta.header().program_id()), cnmt)?;
                }
                Err(error) => {
                    title_list.add(name, None, Err(self.explain_header(name, data, error)))?
                }
            }
        }
        for (id, fault) in self.misnamed_metas()? {
            title_list.add_fault(Some(id), fault);
        }
        Ok(title_list)
    }
}

/// For karuta's own tree.
#[doc(hidden)]
impl Package {
    pub fn title_list(&self) -> Result<&TitleList> {
        self.0.title_list.get_or_init(|| self.read_title_list()).as_ref().map_err(Error::clone)
    }

    pub fn ticket_files(&self) -> &[File] {
        &self.0.ticket_files
    }

    /// Each ticket, or why it cannot be read.
    pub fn tickets(&self) -> Result<&[Result<SwitchTicket>]> {
        self.0.tickets.get_or_init(|| self.read_tickets()).as_deref().map_err(Error::clone)
    }

    /// The Meta NCAs: by name, and since not every tool names them so, by their headers.
    pub fn metas(&self) -> Result<Vec<&File>> {
        const LARGEST_USUAL: u64 = 1 << 20;
        let (mut metas, mut others): (Vec<_>, Vec<_>) =
            self.0.contents.iter().partition(|file| is_meta_name(&file.name));
        if !metas.is_empty() {
            others.retain(|file| file.data.size() <= LARGEST_USUAL);
        }
        others.sort_by_key(|file| file.data.size());
        for file in others.into_iter().take(MOST_OPENED) {
            // This is a guess. Whoever needs a file whose header fails will hear why.
            if let Some(nca) = attempt(Nca::open(&file.data, &self.options().keys))?
                && nca.header().content_type() == ContentType::Meta
            {
                metas.push(file);
            }
        }
        Ok(metas)
    }

    /// For each Meta NCA whose name is cut short, its title and that fault.
    pub fn misnamed_metas(&self) -> Result<Vec<(TitleId, Error)>> {
        let mut faults = Vec::new();
        for File { name, data } in self.0.misnamed.iter().filter(|_| !self.0.contents.is_empty()) {
            // This is a guess: any file may have such a name.
            if let Some(nca) = attempt(Nca::open(data, &self.options().keys))?
                && nca.header().content_type() == ContentType::Meta
            {
                let id = nca.header().program_id();
                faults.push((
                    id,
                    error!(Damaged, "the name of the Meta NCA of {id} is cut short to {name:?}"),
                ));
            }
        }
        Ok(faults)
    }

    /// Whether it has NCAs, but none that lists them.
    pub fn lacks_meta(&self) -> Result<bool> {
        Ok(!self.0.contents.is_empty() && self.title_list()?.is_absent())
    }

    /// The rights IDs that its NCAs are under, and that it has no ticket for.
    pub fn missing_tickets(&self) -> Result<BTreeSet<RightsId>> {
        let mut missing = BTreeSet::new();
        for file in self.0.contents.iter().take(MOST_OPENED) {
            // Whoever needs a file whose header fails will hear why.
            let nca = attempt(Nca::open(&file.data, &self.options().keys))?;
            missing.extend(nca.and_then(|nca| nca.header().rights_id()));
        }
        for ticket in self.tickets()?.iter().flatten() {
            if let Some(id) = ticket.body().rights_id() {
                missing.remove(&id);
            }
        }
        Ok(missing)
    }

    /// The NCAs that no CNMT lists, in a package that has CNMTs and can read them all.
    pub fn unlisted(&self) -> Result<Vec<&File>> {
        let title_list = self.title_list()?;
        if title_list.is_absent() || title_list.ensure_complete().is_err() {
            return Ok(Vec::new());
        }
        let metas: HashSet<_> = title_list.titles().iter().map(Title::meta_name).collect();
        let is_unlisted = |file: &&File| {
            title_list.listing(&file.name).is_none() && !metas.contains(file.name.as_str())
        };
        Ok(self.0.contents.iter().filter(is_unlisted).take(MOST_OPENED).collect())
    }

    /// Opens any NCA or NCZ that needs no ticket, as a Meta NCA does not.
    pub fn open_without_tickets(&self, file: &Source) -> Result<Nca> {
        let PackageOptions { keys, is_checked, spill, .. } = self.options();
        NcaOptions::new(keys).checked(*is_checked).open(StoredNca::open(file, spill)?.bytes)
    }
}
