//! What the CNMTs of a package say of it.

use crate::files::{File, is_meta_name};
use karuta_io::internal::has_extension;
use karuta_io::{Error, ErrorKind, Result, error, limits};
use karuta_layout::{ContentId, TitleId};
use karuta_meta::{Cnmt, ContentKind, ContentRecord};
use karuta_nca::{Nca, Role};
use karuta_pfs0::Pfs0;
use std::collections::HashMap;

/// A game, update, add-on or part of the system, as its CNMT lists it.
#[derive(Clone, Debug)]
pub struct Title {
    meta_name: String,
    cnmt: Cnmt,
}

impl Title {
    /// Its ID.
    pub fn id(&self) -> TitleId {
        self.cnmt.header().title_id()
    }

    /// Its kind, its version and its contents.
    pub fn cnmt(&self) -> &Cnmt {
        &self.cnmt
    }

    /// The name of the Meta NCA that holds its CNMT.
    pub fn meta_name(&self) -> &str {
        &self.meta_name
    }

    /// Its content of this kind. The main program, and what goes with it, has the ID offset 0.
    pub fn record(&self, kind: ContentKind, id_offset: u8) -> Option<&ContentRecord> {
        let mut records = self.cnmt.contents().iter();
        records.find(|record| record.kind() == kind && record.id_offset() == id_offset)
    }

    pub(crate) fn is_update(&self) -> bool {
        self.cnmt.base_id().is_some()
    }

    /// The game or add-on that it is, or that it updates.
    pub(crate) fn original_id(&self) -> TitleId {
        self.cnmt.base_id().unwrap_or(self.id())
    }

    /// The ID of the program that one of its contents belongs to.
    pub(crate) fn program_id(&self, record: &ContentRecord) -> TitleId {
        self.original_id().program(record.id_offset())
    }
}

/// The CNMT in a Meta NCA.
#[derive(Debug)]
#[non_exhaustive]
pub struct CnmtFile {
    /// The name of its file.
    pub name: String,
    /// What it says.
    pub cnmt: Cnmt,
}

impl CnmtFile {
    /// Finds and reads it.
    pub fn read(meta: &Nca) -> Result<Self> {
        let missing = || error!(Damaged, "this Meta NCA holds no CNMT");
        let section = meta.section_for(Role::Partition).map_err(|_| missing())?;
        let files = Pfs0::open(section.open()?.data())?;
        let file = files.entries().iter().find(|file| has_extension(file.name(), "cnmt"));
        let file = file.ok_or_else(missing)?;
        Ok(Self { name: file.name().into(), cnmt: Cnmt::open(file.data())? })
    }
}

/// A content's record, with the title that lists it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Listing<'a> {
    /// The title.
    pub title: &'a Title,
    /// The record.
    pub record: &'a ContentRecord,
}

/// Where in the list a [`Listing`] is.
#[derive(Clone, Copy, Debug)]
struct Position {
    title: usize,
    record: usize,
}

/// Why a Meta NCA could not be read.
#[derive(Debug)]
struct Fault {
    /// Its title, if its header says.
    id: Option<TitleId>,
    error: Error,
}

/// The titles of a package, as far as their CNMTs can be read.
#[derive(Debug, Default)]
pub struct TitleList {
    titles: Vec<Title>,
    faults: Vec<Fault>,
    positions: HashMap<ContentId, Position>,
    files: HashMap<ContentId, File>,
    cnmt_bytes: u64,
}

impl TitleList {
    /// One of these NCAs and NCZs, with no title yet.
    pub(crate) fn new(contents: &[File]) -> Self {
        let mut files = HashMap::new();
        for file in contents {
            if let Some(id) = ContentId::of_file_name(&file.name) {
                files.entry(id).or_insert_with(|| file.clone());
            }
        }
        Self { files, ..Self::default() }
    }

    /// Adds what a Meta NCA holds, or why that cannot be read.
    pub(crate) fn add(
        &mut self,
        meta_name: &str,
        id: Option<TitleId>,
        cnmt: Result<Cnmt>,
    ) -> Result<()> {
        match cnmt {
            Ok(cnmt) => return self.add_title(Title { meta_name: meta_name.into(), cnmt }),
            Err(error) if error.is_external() => return Err(error),
            Err(error) if error.kind().is_about_keys() => self.add_fault(id, error),
            Err(error) => self.add_fault(id, error.within(meta_name)),
        }
        Ok(())
    }

    pub(crate) fn add_fault(&mut self, id: Option<TitleId>, error: Error) {
        self.faults.push(Fault { id, error });
    }

    fn add_title(&mut self, title: Title) -> Result<()> {
        let cnmt_bytes = self.cnmt_bytes.saturating_add(title.cnmt.to_source().size());
        self.cnmt_bytes = limits::METADATA_BYTES.check(cnmt_bytes)?;
        for (index, record) in title.cnmt.contents().iter().enumerate() {
            self.positions
                .insert(record.id(), Position { title: self.titles.len(), record: index });
        }
        self.titles.push(title);
        Ok(())
    }

    /// The titles whose CNMTs can be read.
    pub fn titles(&self) -> &[Title] {
        &self.titles
    }

    /// Whether the package has no Meta NCA at all.
    pub(crate) fn is_absent(&self) -> bool {
        self.titles.is_empty() && self.faults.is_empty()
    }

    /// Fails if a title may be missing from the list.
    pub fn ensure_complete(&self) -> Result<()> {
        ensure_none(self.faults.iter())
    }

    /// Fails if an update of the game or add-on `original` may be missing from the list.
    pub(crate) fn ensure_updates_known(&self, original: TitleId) -> Result<()> {
        let is_of_another = |id: TitleId| id.original() != original.original();
        ensure_none(self.faults.iter().filter(|fault| !fault.id.is_some_and(is_of_another)))
    }

    /// What a CNMT says of the file with this name.
    pub fn listing(&self, name: &str) -> Option<Listing<'_>> {
        let position = self.positions.get(&ContentId::of_file_name(name)?)?;
        let title = self.titles.get(position.title)?;
        Some(Listing { title, record: title.cnmt.contents().get(position.record)? })
    }

    /// The ID in this file's name, if that can be trusted to be the start of its hash. It can in a package
    /// that lists titles, but not for a file whose record may lie in a CNMT that a key keeps shut.
    pub fn id_in_name(&self, name: &str) -> Option<ContentId> {
        let has_damaged_meta = self.faults.iter().any(|fault| !fault.error.kind().is_about_keys());
        let is_unread_meta = !self.faults.is_empty() && is_meta_name(name);
        if self.titles.is_empty() && !has_damaged_meta && !is_unread_meta {
            return None;
        }
        ContentId::of_file_name(name)
    }

    /// The missing key that keeps a CNMT shut, if there is one.
    pub fn missing_key(&self) -> Option<&Error> {
        let mut errors = self.faults.iter().map(|fault| &fault.error);
        errors.find(|error| error.kind() == ErrorKind::MissingKey)
    }

    /// The file that `record` stands for.
    pub fn file_of(&self, record: &ContentRecord) -> Result<&File> {
        let (kind, id) = (record.kind(), record.id());
        self.files.get(&id).ok_or_else(|| {
            error!(Damaged, "the {kind:?} NCA {id}.nca is listed in a CNMT, but is missing")
        })
    }

    /// The fault for each content that is listed but is not there. Packages may leave out deltas.
    pub fn missing_contents(&self) -> impl Iterator<Item = Error> {
        let records = self.titles.iter().flat_map(|title| title.cnmt.contents());
        records
            .filter(|record| record.kind() != ContentKind::DeltaFragment)
            .filter_map(|record| self.file_of(record).err())
    }
}

/// Fails with the gravest of `faults`, if there are any.
fn ensure_none<'a>(faults: impl Iterator<Item = &'a Fault>) -> Result<()> {
    match Error::gravest(faults.map(|fault| &fault.error)) {
        Some(error) => Err(error.clone()),
        None => Ok(()),
    }
}
