//! A card or a NAND, whose partitions are its files.

mod describe;
mod listed;
mod partitions;
mod verify;

use crate::convert::{Plain, decryption_note};
use crate::ncch::NcchFolder;
use crate::title;
use karuta_io::{Result, Runner, Source, ensure};
use karuta_ncsd::Ncsd;
use karuta_vfs::internal::{
    Abilities, AnyFolder, Convert, Converter, Edits, Encrypt, Form, Image, ListedForms, Package,
    Padding, PlaceFiles, Repack, Repacker, Replacement,
};
use karuta_vfs::{Child, Context, Describer, Encrypting, Folder, Format, Title, Verifier};
use karuta_z3ds::Kind;
use partitions::{Partition, Partitions};
use std::sync::Arc;

pub(crate) struct NcsdFolder(Arc<Partitions>);

/// A card, or a NAND with its partitions as they are stored.
pub fn open_ncsd(source: &Source, context: &Context) -> Result<AnyFolder> {
    Ok(Arc::new(NcsdFolder::open(source, context)?))
}

impl NcsdFolder {
    pub(crate) fn open(source: &Source, context: &Context) -> Result<Self> {
        let ncsd = Ncsd::open(source, context.keys())?;
        Ok(Self(Arc::new(Partitions { ncsd, image: source.clone(), context: context.clone() })))
    }

    fn child(&self, Partition { name, data, .. }: Partition) -> Child {
        let (partitions, to_open) = (self.0.clone(), data.clone());
        let open = move || {
            ensure!(partitions.is_card(), UnknownFormat, "it is encrypted for one console");
            partitions.open(&to_open)
        };
        Child::folder(&name, open).at_offset(data.offset_in(&self.0.image)).with_data(data)
    }

    fn ensure_card(&self) -> Result<()> {
        ensure!(
            self.0.is_card(),
            Unsupported,
            "a NAND is only read, and not decrypted as a whole: extract its ctrnand"
        );
        Ok(())
    }

    fn with_partitions(&self, changed: Vec<Replacement<usize>>) -> Result<Source> {
        let mut editor = self.0.ncsd.edit()?;
        for Replacement { part, data } in changed {
            editor.replace(part, data);
        }
        editor.build()
    }
}

impl Folder for NcsdFolder {
    fn list(&self) -> Result<Vec<Child>> {
        Ok(self.0.present().map(|partition| self.child(partition)).collect())
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        describe::describe(&self.0, out);
        Ok(())
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        verify::verify(&self.0, out)
    }

    fn icon(&self) -> Result<Source> {
        self.0.program()?.icon()
    }

    fn abilities(&self) -> Abilities<'_> {
        let format = if self.0.is_card() { Format::Cci } else { Format::Nand };
        Abilities {
            image: Some(self),
            package: Some(self),
            encrypt: Some(self),
            repack: Some(self),
            convert: Some(self),
            listed_forms: Some(self),
            padding: Some(self),
            place_files: Some(self),
            ..Abilities::of(format)
        }
    }
}

impl Image for NcsdFolder {
    fn titles(&self) -> Result<Vec<Title>> {
        if !self.0.is_card() {
            return Ok(Vec::new());
        }
        let program = self.0.program();
        let smdh = program.as_ref().map_err(Clone::clone).and_then(NcchFolder::smdh);
        let header = program.as_ref().ok().map(NcchFolder::header);
        let mut title = title::title(self.0.ncsd.header().media_id(), smdh, header)?;
        if let Some(Some(info)) = title.or_note(self.0.ncsd.card_info())? {
            title::set_version(&mut title, info.title_version());
        }
        Ok(vec![title])
    }

    fn is_encrypted(&self) -> Result<bool> {
        self.ensure_card()?;
        let mut is_encrypted = false;
        for Partition { name, data, .. } in self.0.present() {
            let own = self.0.open(&data).and_then(|ncch| ncch.is_encrypted());
            is_encrypted |= own.map_err(|error| error.within(name))?;
        }
        Ok(is_encrypted)
    }

    fn decrypt(&self, repacker: &mut Repacker<'_>) -> Result<Option<Source>> {
        self.ensure_card()?;
        let mut changed = Vec::new();
        for Partition { index, name, data } in self.0.present() {
            let plain = self.0.open(&data).and_then(|ncch| ncch.decrypt(repacker));
            if let Some(data) = plain.map_err(|error| error.within(name))? {
                changed.push(Replacement { part: index, data });
            }
        }
        if changed.is_empty() {
            return Ok(None);
        }
        self.with_partitions(changed).map(Some)
    }
}

impl Package for NcsdFolder {
    fn shortcuts(&self) -> &'static [&'static str] {
        if self.0.is_card() { title::SHORTCUTS } else { &[] }
    }

    fn main_program(&self) -> Result<String> {
        title::ensure_wanted(self.0.ncsd.header().media_id(), &self.0.context)?;
        Ok("partition0".into())
    }
}

impl Repack for NcsdFolder {
    fn repack(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        let index_of = |name: &str| Some(self.0.present().find(|part| part.name == name)?.index);
        repacker.break_signatures();
        self.with_partitions(edits.into_replacements(index_of)?)
    }
}

impl Convert for NcsdFolder {
    fn convert(&self, target: Format) -> Result<Option<Box<dyn Converter>>> {
        if !self.0.is_card() {
            return Ok(None);
        }
        let mut plain = Plain::new(Kind::Ncsd, &self.0.image);
        let is_encrypted = self.0.program().is_ok_and(|program| program.has_encryption());
        plain.notes.extend(decryption_note(target, is_encrypted));
        Ok(plain.converter(target))
    }
}

impl ListedForms for NcsdFolder {
    fn listed_forms(&self) -> Result<Vec<Form>> {
        if self.0.is_card() { listed::forms(&self.0) } else { Ok(Vec::new()) }
    }
}

impl Padding for NcsdFolder {
    fn trim(&self, runner: &dyn Runner) -> Result<Source> {
        self.0.ncsd.trimmed(runner)
    }

    fn pad(&self, size: Option<u64>) -> Result<Source> {
        self.0.ncsd.padded(size)
    }
}

impl PlaceFiles for NcsdFolder {
    fn place_for(&self, name: &str) -> Result<Option<String>> {
        title::place_in_program(name, self, || self.0.program().map(Some))
    }
}

impl Encrypt for NcsdFolder {
    fn encrypt(&self, how: Encrypting, runner: &dyn Runner) -> Result<Option<Source>> {
        self.ensure_card()?;
        let mut card = None;
        for Partition { index, name, data } in self.0.present() {
            let bytes = self.0.open(&data).and_then(|ncch| ncch.encrypt(how, runner));
            if let Some(bytes) = bytes.map_err(|error| error.within(name))?
                && let Some(range) = self.0.ncsd.header().range(index)
            {
                card = Some(card.as_ref().unwrap_or(&self.0.image).overlaid(range.start, bytes));
            }
        }
        Ok(card)
    }
}
