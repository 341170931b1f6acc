//! A PFS0 or HFS0: an NSP, a partition of a card, or a section of an NCA.

use super::NcaFolder;
use super::catalog::Catalog;
use crate::folder::{AnyFolder, Child, Context, Edits, Folder};
use crate::info::Describer;
use crate::rebuild::Rebuild;
use crate::tap::Seal;
use crate::verifier::Verifier;
use crate::{Format, Title, detect};
use karuta_hfs0::Hfs0;
use karuta_io::internal::attempt;
use karuta_io::{ErrorKind, Result, Source, error, limits};
use karuta_layout::{ContentId, Describe, Record, Value};
use karuta_pfs0::{Entry, Pfs0};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub(super) enum Table {
    Pfs0(Pfs0),
    Hfs0(Hfs0),
}

pub(crate) struct Package {
    pub(super) table: Table,
    pub(super) source: Source,
    pub(super) context: Context,
    /// The `normal` partition of an old card lists a program that it does not hold.
    pub(super) may_lack_contents: bool,
    pub(super) catalog: OnceLock<Result<Catalog>>,
    pub(super) tickets: OnceLock<Result<Vec<Result<karuta_ticket::SwitchTicket>>>>,
    header_key_fits: OnceLock<bool>,
}

impl Package {
    pub(crate) fn open_pfs0(source: &Source, context: &Context) -> Result<Arc<Self>> {
        Ok(Arc::new(Self::new(Table::Pfs0(Pfs0::open(source)?), source, context)))
    }

    pub(crate) fn open_hfs0(source: &Source, context: &Context) -> Result<Self> {
        let table =
            if context.is_checked { Hfs0::open(source) } else { Hfs0::open_unchecked(source) };
        Ok(Self::new(Table::Hfs0(table?), source, context))
    }

    fn new(table: Table, source: &Source, context: &Context) -> Self {
        let (source, context) = (source.clone(), context.clone());
        Self {
            table,
            source,
            context,
            may_lack_contents: false,
            catalog: OnceLock::new(),
            tickets: OnceLock::new(),
            header_key_fits: OnceLock::new(),
        }
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        match &self.table {
            Table::Pfs0(table) => table.entries(),
            Table::Hfs0(table) => table.entries(),
        }
    }

    pub(super) fn entry(&self, name: &str) -> Option<&Entry> {
        match &self.table {
            Table::Pfs0(table) => table.entry(name),
            Table::Hfs0(table) => table.entry(name),
        }
    }

    /// For each entry, the part that the table has a hash of.
    pub(crate) fn hashed_ranges(&self) -> Vec<Range<u64>> {
        match &self.table {
            Table::Pfs0(table) => vec![0..0; table.entries().len()],
            Table::Hfs0(table) => table.hashed_ranges().collect(),
        }
    }

    /// Within a package, names are part of the format: the console goes by them too.
    pub(crate) fn is_named(entry: &Entry, extension: &str) -> bool {
        entry
            .name()
            .rsplit_once('.')
            .is_some_and(|(_, found)| found.eq_ignore_ascii_case(extension))
    }

    pub(super) fn is_content(entry: &Entry) -> bool {
        Self::is_named(entry, "nca") || Self::is_named(entry, "ncz")
    }

    /// Entries that share their bytes could make a small file endless work.
    pub(super) fn ensure_no_reuse<'a>(
        &self,
        opened: impl Iterator<Item = &'a Entry>,
    ) -> Result<()> {
        let total = opened.map(|entry| entry.data().present()).fold(0, u64::saturating_add);
        limits::ENTRY_REUSE.check_ratio(total, self.source.present())
    }

    /// Opens an NCA or NCZ, with the package's tickets.
    pub(crate) fn open_nca(self: &Arc<Self>, entry: &Entry) -> Result<Arc<NcaFolder>> {
        NcaFolder::open(
            &entry.data(),
            &self.context.deeper()?,
            Some((self.clone(), entry.name().into())),
        )
        .map_err(|it| self.explain(entry, it))
    }

    /// An NCA whose header is noise is damaged, if the key opens its neighbours.
    pub(super) fn explain(&self, entry: &Entry, error: karuta_io::Error) -> karuta_io::Error {
        let opens = |it: &Entry| {
            karuta_nca::Nca::open(it.data(), &self.context.keys)
                .is_ok_and(|nca| !nca.is_plaintext())
        };
        let key_fits = || {
            *self.header_key_fits.get_or_init(|| {
                self.entries().iter().filter(|it| Self::is_content(it)).take(16).any(opens)
            })
        };
        match error.kind() {
            ErrorKind::UnknownFormat | ErrorKind::WrongKey
                if entry.data().ensure_whole().is_err() =>
            {
                entry.data().ensure_whole().err().unwrap_or(error)
            }
            ErrorKind::WrongKey if key_fits() => error!(
                Damaged,
                "the header of this NCA is noise, although header_key opens the others"
            ),
            ErrorKind::UnknownFormat if ContentId::of_file_name(entry.name()).is_some() => {
                error!(Damaged, "this should be an NCA, but has no header")
            }
            _ => error,
        }
    }

    /// The damage that makes `error`, about the key of `nca`, a false accusation.
    pub(super) fn damage_behind(
        &self,
        nca: &karuta_nca::Nca,
        error: &karuta_io::Error,
    ) -> Option<karuta_io::Error> {
        if nca.header().rights_id().is_some() {
            let broken = self.tickets().ok()?.iter().find_map(|it| it.as_ref().err());
            return broken.filter(|_| error.message().starts_with("the title key")).cloned();
        }
        let family = |it: &karuta_nca::Header| {
            (
                it.rights_id(),
                it.key_area_encryption_key_index(),
                it.key_generation().master_key_revision(),
            )
        };
        let others = self.entries().iter().filter(|it| Self::is_named(it, "nca")).take(16);
        let mut others =
            others.filter_map(|it| karuta_nca::Nca::open(it.data(), &self.context.keys).ok());
        let is_proven = others.any(|it| {
            family(it.header()) == family(nca.header()) && matches!(it.content_keys(), Ok(Some(_)))
        });
        is_proven.then(|| error!(Damaged, "its key area is damaged: its sections are noise, although the same key opens the other NCAs"))
    }

    /// The hash of a whole NCA, unless the checks are off or the lists cannot be read.
    pub(super) fn seal_of(&self, entry: &Entry) -> Result<Option<Seal>> {
        let catalog = if self.context.is_checked { attempt(self.catalog())? } else { None };
        Ok(catalog.and_then(|it| it.seal_of(entry.name())))
    }

    fn child(self: &Arc<Self>, entry: &Entry) -> Result<Child> {
        if !Self::is_content(entry) {
            return Ok(Child::file(entry.name(), entry.data(), &self.context));
        }
        // An NCZ's own bytes have no hash.
        let seal = if Self::is_named(entry, "nca") { self.seal_of(entry)? } else { None };
        let (package, inner) = (self.clone(), entry.clone());
        let open = move || -> Result<AnyFolder> {
            match package.open_nca(&inner) {
                Err(error) if error.kind() == ErrorKind::UnknownFormat => {
                    detect::open(&inner.data(), &package.context.deeper()?)
                }
                other => Ok(other?),
            }
        };
        Ok(Child::folder(entry.name(), open).with_data(entry.data()).with_seal(seal))
    }

    /// Without the NCAs' own headers, which would be too much to read for a card's system update.
    pub(super) fn describe_table(&self, out: &mut Describer) {
        match &self.table {
            Table::Pfs0(table) => out.detail("pfs0", table),
            Table::Hfs0(table) => out.detail("hfs0", table),
        };
        for entry in self.entries() {
            out.child(entry.name(), |_| entry.data().ensure_whole());
        }
    }
}

impl Folder for Package {
    fn format(&self) -> Format {
        match &self.table {
            Table::Hfs0(_) => Format::Hfs0,
            _ if self.entries().iter().any(|entry| Self::is_named(entry, "ncz")) => Format::Nsz,
            _ if self.entries().iter().any(Self::is_content) => Format::Nsp,
            _ => Format::Pfs0,
        }
    }

    fn list(self: Arc<Self>) -> Result<Vec<Child>> {
        self.entries().iter().map(|entry| self.child(entry)).collect()
    }

    fn find(self: Arc<Self>, name: &str) -> Result<Option<Child>> {
        self.entry(name).map(|entry| self.child(entry)).transpose()
    }

    fn shortcut(self: Arc<Self>, name: &str) -> Result<Option<String>> {
        if !matches!(name, "romfs" | "exefs") || !self.entries().iter().any(Self::is_content) {
            return Ok(None);
        }
        Ok(Some(format!("{}/{name}", self.main_content()?.name())))
    }

    fn describe(self: Arc<Self>, out: &mut Describer) -> Result<()> {
        self.describe_table(out);
        let (mut rows, mut contents) = (Vec::new(), Vec::new());
        self.ensure_no_reuse(self.entries().iter().filter(|it| Self::is_content(it)))?;
        for entry in self.entries() {
            let mut row = Record::new()
                .with("name", entry.name())
                .with("size", Value::Size(entry.data().size()));
            if Self::is_content(entry) {
                let nca = out.child(entry.name(), |out| match self.open_nca(entry) {
                    Err(error) if error.kind() == ErrorKind::UnknownFormat => Ok(()),
                    other => other?.describe(out),
                });
                if nca.summary.get("content") == Some(&"Program".describe()) || contents.is_empty()
                {
                    out.quote(&nca, &["key_generation", "sdk", "signature", "content_key"]);
                }
                row.set("content", nca.summary.get("content"));
                contents.push(nca.details);
            }
            rows.push(row);
        }
        out.summary("files", Value::from_iter(rows));
        if !contents.is_empty() {
            out.detail("contents", Value::from_iter(contents));
            self.describe_catalog(out)?;
        }
        Ok(())
    }

    fn verify(self: Arc<Self>, out: &mut Verifier<'_>) -> Result<()> {
        self.verify_entries(out)
    }

    fn rebuild(self: Arc<Self>, edits: Edits, job: &mut Rebuild<'_>) -> Result<Source> {
        self.ensure_no_base_changes(&edits)?;
        let hint = "a game's files lie under `romfs`";
        self.renewed(crate::changes::flat(edits).map_err(|it| it.with_hint(hint))?, job)
    }

    fn decrypted(self: Arc<Self>, job: &mut Rebuild<'_>) -> Result<Option<Source>> {
        let mut edits = Vec::new();
        self.ensure_no_reuse(self.entries().iter())?;
        for entry in self.entries() {
            let plain = match self.child(entry)?.open() {
                Err(error) if error.kind() == ErrorKind::UnknownFormat => continue,
                opened => {
                    opened.and_then(|it| it.decrypted(job)).map_err(|it| it.within(entry.name()))?
                }
            };
            edits.extend(plain.map(|plain| (entry.name().to_owned(), Some(plain))));
        }
        (!edits.is_empty()).then(|| self.renewed(edits, job)).transpose()
    }

    fn titles(self: Arc<Self>) -> Result<Vec<Title>> {
        self.listed_titles()
    }

    fn icon(self: Arc<Self>) -> Result<Source> {
        self.open_nca(self.main_control()?)?.icon()
    }
}
