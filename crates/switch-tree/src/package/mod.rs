//! A PFS0 or HFS0 that may hold titles: an NSP, or a partition of a card.

mod cnmt_xml;
mod describe;
mod flatten;
mod hints;
mod members;
mod renew;
mod verify;

pub(crate) use renew::{NewPackage, Rename};

use crate::convert::SwitchConverter;
use crate::exefs;
use crate::plain::fates_of;
use crate::table::{Fates, NewFile, Table};
use crate::titles::title_of;
use karuta_io::internal::lock;
use karuta_io::{ErrorKind, Result, Source};
use karuta_meta::ContentKind;
use karuta_title::internal::is_content_name;
use karuta_vfs::internal::{
    Abilities, Convert, Converter, Edits, Form, Hints, Icons, Image, Listed, ListedForms,
    NamedFile, Package, Repack, Repacker, Update,
};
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
        // Homebrew keeps an ExeFS by itself, as `exefs.nsp`.
        if self.table().entry(exefs::NPDM).is_some() {
            exefs::ensure_it_starts(&fates, None, repacker)?;
        }
        renew::ensure_titles_survive(&self.0, &fates)?;
        renew::renew(&self.0, fates, repacker)
    }

    /// Visits the files that may be encrypted.
    fn for_each_image(&self, mut visit: impl FnMut(&str, &dyn Image) -> Result<()>) -> Result<()> {
        let table = self.table();
        table.ensure_no_reuse(table.entries())?;
        for entry in table.entries() {
            let name = entry.name();
            let member = match self.0.open(entry) {
                Err(error) if error.kind() == ErrorKind::UnknownFormat => continue,
                opened => opened.map_err(|error| error.within(name))?,
            };
            if let Some(image) = member.abilities().image {
                visit(name, image).map_err(|error| error.within(name))?;
            }
        }
        Ok(())
    }

    /// The package with all that it holds decrypted, or nothing if none of that is encrypted.
    pub(crate) fn decrypted(&self, repacker: &mut Repacker<'_>) -> Result<Option<NewPackage>> {
        let mut fates = Fates::new();
        self.for_each_image(|name, image| {
            if let Some(data) = image.decrypt(repacker)? {
                // What lies in any other file may have stand-ins of its own.
                let data = if is_content_name(name) {
                    lock(&self.0.decrypted).entry(name.into()).or_insert(data).clone()
                } else {
                    data
                };
                fates.insert(name.into(), Some(NewFile { name: name.into(), data }));
            }
            Ok(())
        })?;
        if fates.is_empty() {
            return Ok(None);
        }
        renew::renew(&self.0, fates, repacker).map(Some)
    }
}

impl Folder for PackageFolder {
    fn list(&self) -> Result<Vec<Child>> {
        self.table().entries().iter().map(|entry| self.0.child(entry)).collect()
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        self.table().entry(name).map(|entry| self.0.child(entry)).transpose()
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        describe::describe(&self.0, out)
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        verify::verify(&self.0, out)
    }

    fn icon(&self) -> Result<Source> {
        self.0.package().main_control(self.0.context.title())?.icon()
    }

    fn abilities(&self) -> Abilities<'_> {
        let table = self.table();
        let format = if table.is_hfs0() {
            Format::Hfs0
        } else if table.has_ncz() {
            Format::Nsz
        } else if table.has_contents() {
            Format::Nsp
        } else {
            Format::Pfs0
        };
        Abilities {
            is_written_by_parent: self.0.role != Role::Alone,
            image: Some(self),
            hints: Some(self),
            icons: Some(self),
            package: Some(self),
            repack: Some(self),
            update: Some(self),
            convert: Some(self),
            listed_forms: Some(self),
            ..Abilities::of(format)
        }
    }
}

impl Image for PackageFolder {
    fn titles(&self) -> Result<Vec<Title>> {
        let package = self.0.package();
        let title_list = package.title_list()?;
        if title_list.titles().is_empty() {
            title_list.ensure_complete()?;
        }
        let mut titles = Vec::new();
        for listed in title_list.titles() {
            let mut title = title_of(listed.cnmt());
            if let Some(control) = listed.record(ContentKind::Control, 0) {
                let nacp = package.content(control).and_then(|control| control.nacp());
                if let Some(nacp) = title.or_note(nacp)? {
                    title.take_from_nacp(&nacp);
                }
            }
            titles.push(title);
        }
        titles.sort_by_key(|title| (title.id(), title.version()));
        Ok(titles)
    }

    fn is_encrypted(&self) -> Result<bool> {
        let mut is_encrypted = false;
        self.for_each_image(|_, image| image.is_encrypted().map(|own| is_encrypted |= own))?;
        Ok(is_encrypted)
    }

    fn decrypt(&self, repacker: &mut Repacker<'_>) -> Result<Option<Source>> {
        Ok(self.decrypted(repacker)?.map(|package| package.data))
    }
}

impl Package for PackageFolder {
    fn shortcuts(&self) -> &'static [&'static str] {
        if self.table().has_contents() { &["romfs", "exefs"] } else { &[] }
    }

    fn main_program(&self) -> Result<String> {
        Ok(self.0.package().main_file(self.0.context.title())?.name.clone())
    }
}

impl Repack for PackageFolder {
    fn repack(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        Ok(self.edited(edits, repacker)?.data)
    }
}

impl Update for PackageFolder {
    fn is_update(&self) -> bool {
        false
    }

    fn flatten(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        flatten::flatten(&self.0, edits, repacker)
    }

    fn offer_base(&self) -> Result<Vec<NamedFile>> {
        let table = self.table();
        table.ensure_no_reuse(table.contents())?;
        Ok(table.entries().iter().map(|entry| (entry.name().into(), entry.data())).collect())
    }
}

impl Convert for PackageFolder {
    fn convert(&self, target: Format) -> Result<Option<Box<dyn Converter>>> {
        if self.table().is_hfs0() || !matches!(target, Format::Nsp | Format::Nsz) {
            return Ok(None);
        }
        SwitchConverter::of_nsp(self.table(), target, &self.0.context).map(Some)
    }
}

impl ListedForms for PackageFolder {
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
}

impl Hints for PackageFolder {
    fn hinted_titles(&self) -> Result<Vec<Title>> {
        match self.titles() {
            Err(error) if error.kind().is_about_keys() => hints::titles(self.table()),
            _ => Ok(Vec::new()),
        }
    }
}

impl Icons for PackageFolder {
    fn icons(&self) -> Result<std::collections::BTreeMap<String, Source>> {
        self.0.package().main_control(self.0.context.title())?.icons()
    }
}
