//! What a package's CNMTs and tickets say of it.

use super::Package;
use crate::Title;
use crate::info::Describer;
use crate::tap::Seal;
use karuta_io::internal::attempt;
use karuta_io::{Error, Result, error, limits};
use karuta_layout::{ContentId, Record, Value};
use karuta_meta::{Cnmt, ContentKind, ContentRecord};
use karuta_nca::{ContentType, NcaOptions};
use karuta_pfs0::Entry;
use karuta_ticket::SwitchTicket;
use std::collections::HashMap;
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Catalog {
    /// Each with the name of its Meta NCA.
    pub(super) titles: Vec<(String, Cnmt)>,
    /// Why a Meta NCA could not be read.
    faults: Vec<Error>,
    /// For each content, its title and its place in that title's list.
    records: HashMap<ContentId, (usize, usize)>,
    names: HashMap<ContentId, String>,
}

impl Catalog {
    pub(super) fn record_of(&self, name: &str) -> Option<(&Cnmt, &ContentRecord)> {
        let &(title, record) = self.records.get(&ContentId::of_file_name(name)?)?;
        let (_, cnmt) = self.titles.get(title)?;
        Some((cnmt, cnmt.contents().get(record)?))
    }

    /// Whether the package has no Meta NCA at all.
    pub(super) fn is_absent(&self) -> bool {
        self.titles.is_empty() && self.faults.is_empty()
    }

    /// What vouches for all the bytes of an NCA. In a package that lists titles, a name is a hash.
    pub(super) fn seal_of(&self, name: &str) -> Option<Seal> {
        let has_lists = !self.titles.is_empty()
            || (!self.faults.is_empty() && is_meta_name(name))
            || self.faults.iter().any(|fault| !fault.kind().is_about_keys());
        let by_name = || ContentId::of_file_name(name).filter(|_| has_lists).map(Seal::Name);
        self.record_of(name).map(|(_, record)| Seal::Listed(*record.hash())).or_else(by_name)
    }

    /// Fails if a title may be missing from the list.
    pub(super) fn ensure_complete(&self) -> Result<()> {
        Error::gravest(&self.faults).map_or(Ok(()), |fault| Err(fault.clone()))
    }
}

pub(super) fn is_meta_name(name: &str) -> bool {
    name.to_ascii_lowercase().contains(".cnmt.")
}

pub(super) fn content(cnmt: &Cnmt, kind: ContentKind, id_offset: u8) -> Option<&ContentRecord> {
    cnmt.contents().iter().find(|record| record.kind() == kind && record.id_offset() == id_offset)
}

impl Package {
    /// The Meta NCAs: by name, and since not every tool names them so, by their headers.
    pub(super) fn metas(&self) -> Result<Vec<&Entry>> {
        const MOST_OPENED: usize = 256;
        const LARGEST_USUAL: u64 = 1 << 20;
        let contents = self.entries().iter().filter(|entry| Self::is_content(entry));
        let (mut metas, mut others): (Vec<_>, Vec<_>) =
            contents.partition(|it| is_meta_name(it.name()));
        others.retain(|it| metas.is_empty() || it.data().size() <= LARGEST_USUAL);
        for entry in others.into_iter().take(MOST_OPENED) {
            let nca = attempt(karuta_nca::Nca::open(entry.data(), &self.context.keys))?;
            metas.extend(
                nca.filter(|it| it.header().content_type() == ContentType::Meta).map(|_| entry),
            );
        }
        Ok(metas)
    }

    /// Each ticket, or why it cannot be read.
    pub(super) fn tickets(&self) -> Result<&[Result<SwitchTicket>]> {
        const LARGEST: u64 = 0x1000;
        let files = self.entries().iter().filter(|entry| Self::is_named(entry, "tik"));
        let open = |entry: &Entry| match SwitchTicket::open(
            entry.data().slice(0, entry.data().size().min(LARGEST)),
        ) {
            Err(error) if error.is_external() => Err(error),
            other => Ok(other.map_err(|error| error.within(entry.name()))),
        };
        self.tickets
            .get_or_init(|| files.take(1 << 14).map(open).collect())
            .as_deref()
            .map_err(Clone::clone)
    }

    pub(super) fn catalog(&self) -> Result<&Catalog> {
        self.catalog.get_or_init(|| self.read_catalog()).as_ref().map_err(Clone::clone)
    }

    /// An NCA or NCZ without the package's tickets, which a Meta NCA does not need.
    pub(super) fn open_alone(&self, file: &karuta_io::Source) -> Result<karuta_nca::Nca> {
        NcaOptions::new(&self.context.keys)
            .checked(self.context.is_checked)
            .open(super::nca::restored(file)?.0)
    }

    fn read_catalog(&self) -> Result<Catalog> {
        let (mut catalog, mut total) = (Catalog::default(), 0u64);
        let metas = self.metas()?;
        self.ensure_no_reuse(metas.iter().copied())?;
        for entry in metas {
            match self
                .open_alone(&entry.data())
                .map_err(|error| self.explain(entry, error))
                .and_then(|nca| super::nca_metadata::read_cnmt(&nca))
            {
                Ok((_, cnmt)) => {
                    total = limits::METADATA_BYTES
                        .check(total.saturating_add(cnmt.to_source().size()))?;
                    let title = catalog.titles.len();
                    catalog.records.extend(
                        cnmt.contents()
                            .iter()
                            .enumerate()
                            .map(|(index, it)| (it.id(), (title, index))),
                    );
                    catalog.titles.push((entry.name().into(), cnmt));
                }
                Err(error) if error.is_external() => return Err(error),
                Err(error) if error.kind().is_about_keys() => catalog.faults.push(error),
                Err(error) => catalog.faults.push(error.within(entry.name())),
            }
        }
        let contents = self.entries().iter().rev().filter(|entry| Self::is_content(entry));
        catalog.names = contents
            .filter_map(|it| Some((ContentId::of_file_name(it.name())?, it.name().into())))
            .collect();
        Ok(catalog)
    }

    pub(super) fn entry_for(&self, record: &ContentRecord) -> Result<&Entry> {
        let entry = self.catalog()?.names.get(&record.id()).and_then(|name| self.entry(name));
        entry.ok_or_else(|| {
            error!(
                Damaged,
                "the {:?} NCA {}.nca is listed in a CNMT, but is missing",
                record.kind(),
                record.id()
            )
        })
    }

    pub(super) fn listed_titles(self: &Arc<Self>) -> Result<Vec<Title>> {
        let catalog = self.catalog()?;
        if catalog.titles.is_empty() {
            catalog.ensure_complete()?;
        }
        let mut titles = Vec::new();
        for (_, cnmt) in &catalog.titles {
            let control = content(cnmt, ContentKind::Control, 0)
                .map(|it| self.open_nca(self.entry_for(it)?)?.nacp());
            titles.push(super::nca_metadata::title_of(
                cnmt,
                attempt(control.transpose())?.flatten().as_ref(),
            ));
        }
        titles.sort_by_key(|title| (title.id, title.version));
        Ok(titles)
    }

    pub(super) fn describe_catalog(&self, out: &mut Describer) -> Result<()> {
        let tickets = self.tickets()?.iter().flatten().map(|ticket| {
            let key = self
                .context
                .show_keys
                .then(|| ticket.wrapped_title_key(&self.context.keys).ok())
                .flatten();
            let record = Record::new().with_all(ticket.body());
            key.into_iter()
                .fold(record, |record, key| record.with("wrapped_title_key", key.first().expose()))
        });
        out.detail("tickets", Value::from_iter(tickets));
        self.catalog()?.ensure_complete()?;
        self.absent_contents()?.into_iter().for_each(|error| out.fault(error));
        Ok(())
    }

    /// The fault for each content that is listed but is not there.
    pub(super) fn absent_contents(&self) -> Result<Vec<Error>> {
        let records = self.catalog()?.titles.iter().flat_map(|(_, cnmt)| cnmt.contents());
        let needed = records.filter(|record| {
            record.kind() != ContentKind::DeltaFragment && !self.may_lack_contents
        });
        Ok(needed.filter_map(|record| self.entry_for(record).err()).take(100).collect())
    }
}
