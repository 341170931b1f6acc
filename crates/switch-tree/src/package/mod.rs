//! A PFS0 or HFS0 that may hold titles: an NSP, or a partition of a card.

mod cnmt_xml;
mod describe;
mod flatten;
mod members;
mod renew;
mod verify;

pub(crate) use renew::{NewPackage, Rename};

use crate::convert::SwitchConverter;
use crate::plain::fates_of;
use crate::table::{Fates, NewFile, Table};
use crate::titles::{name_after, title_of};
use karuta_io::internal::lock;
use karuta_io::{ErrorKind, Result, Source};
use karuta_meta::ContentKind;
use karuta_title::internal::is_content_name;
use karuta_vfs::internal::{Converter, Edits, Form, Listed, NamedFile, Repacker};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Title, Verifier};
use members::Members;
pub(crate) use members::Role;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct PackageFolder(Arc<Members>);

impl PackageFolder {
    pub(crate) fn new(table: Table, role: Role, context: &Context) -> Self {
        Self(Arc::new(Members::new(table, role, context)))
    }

    pub(crate) fn open_pfs0(source: &Source, context: &Context) -> Result<Self> {
        Ok(Self::new(Table::open_pfs0(source)?, Role::Alone, context))
    }

    pub(crate) fn open_hfs0(source: &Source, context: &Context) -> Result<Self> {
        Ok(Self::new(Table::open_hfs0(source, context.is_checked())?, Role::Alone, context))
    }

    pub(crate) fn table(&self) -> &Table {
        &self.0.table
    }

    /// The package after these edits.
    pub(crate) fn edited(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<NewPackage> {
        let fates = fates_of(edits)?;
        renew::ensure_titles_survive(&self.0, &fates)?;
        renew::renew(&self.0, fates, repacker)
    }

    /// The package with all that it holds decrypted, or nothing if none of that is encrypted.
    pub(crate) fn decrypted(&self, repacker: &mut Repacker<'_>) -> Result<Option<NewPackage>> {
        let table = self.table();
        table.ensure_no_reuse(table.entries())?;
        let mut fates = Fates::new();
        for entry in table.entries() {
            let name = entry.name();
            let plain = match self.0.open(entry) {
                Err(error) if error.kind() == ErrorKind::UnknownFormat => continue,
                opened => opened.and_then(|member| member.decrypt(repacker)),
            };
            if let Some(data) = plain.map_err(|error| error.within(name))? {
                // What lies in any other file may have stand-ins of its own.
                let data = if is_content_name(name) {
                    lock(&self.0.decrypted).entry(name.into()).or_insert(data).clone()
                } else {
                    data
                };
                fates.insert(name.into(), Some(NewFile { name: name.into(), data }));
            }
        }
        if fates.is_empty() {
            return Ok(None);
        }
        renew::renew(&self.0, fates, repacker).map(Some)
    }
}

impl Folder for PackageFolder {
    fn format(&self) -> Format {
        let table = self.table();
        if table.is_hfs0() {
            Format::Hfs0
        } else if table.has_ncz() {
            Format::Nsz
        } else if table.has_contents() {
            Format::Nsp
        } else {
            Format::Pfs0
        }
    }

    fn list(&self) -> Result<Vec<Child>> {
        self.table().entries().iter().map(|entry| self.0.child(entry)).collect()
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        self.table().entry(name).map(|entry| self.0.child(entry)).transpose()
    }

    fn shortcuts(&self) -> &'static [&'static str] {
        if self.table().has_contents() { &["romfs", "exefs"] } else { &[] }
    }

    fn main_program(&self) -> Result<String> {
        Ok(self.0.package().main_file(self.0.context.title())?.name.clone())
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        describe::describe(&self.0, out)
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        verify::verify(&self.0, out)
    }

    fn titles(&self) -> Result<Vec<Title>> {
        let package = self.0.package();
        let catalog = package.catalog()?;
        if catalog.titles().is_empty() {
            catalog.ensure_complete()?;
        }
        let mut titles = Vec::new();
        for listed in catalog.titles() {
            let mut title = title_of(listed.cnmt());
            if let Some(control) = listed.record(ContentKind::Control, 0) {
                let nacp = package.content(control).and_then(|control| control.nacp());
                if let Some(nacp) = title.or_note(nacp)? {
                    name_after(&mut title, &nacp);
                }
            }
            titles.push(title);
        }
        titles.sort_by_key(|title| (title.id(), title.version()));
        Ok(titles)
    }

    fn icon(&self) -> Result<Source> {
        self.0.package().main_control(self.0.context.title())?.icon()
    }

    fn is_written_by_parent(&self) -> bool {
        self.0.role != Role::Alone
    }

    fn repack(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        Ok(self.edited(edits, repacker)?.data)
    }

    fn flatten(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        flatten::flatten(&self.0, edits, repacker)
    }

    fn listed_forms(&self) -> Result<Vec<Form>> {
        let table = self.table();
        table.ensure_no_reuse(table.contents())?;
        let files: Vec<_> =
            table.contents().map(|nca| Listed::member(nca.name().into(), nca.data())).collect();
        Ok(if files.is_empty() {
            Vec::new()
        } else {
            vec![Form { changes: vec!["NCA by NCA"], files }]
        })
    }

    fn offer_base(&self) -> Result<Vec<NamedFile>> {
        let table = self.table();
        table.ensure_no_reuse(table.contents())?;
        Ok(table.entries().iter().map(|entry| (entry.name().into(), entry.data())).collect())
    }

    fn decrypt(&self, repacker: &mut Repacker<'_>) -> Result<Option<Source>> {
        Ok(self.decrypted(repacker)?.map(|package| package.data))
    }

    fn convert(&self, target: Format) -> Result<Option<Box<dyn Converter>>> {
        if self.table().is_hfs0() || !matches!(target, Format::Nsp | Format::Nsz) {
            return Ok(None);
        }
        SwitchConverter::of_nsp(self.table(), target, &self.0.context).map(Some)
    }
}
