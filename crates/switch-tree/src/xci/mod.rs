//! A card, whose partitions are its folders.

mod describe;
mod listed;
mod partitions;
mod renew;
mod verify;

use crate::card::{Card, SECURE};
use crate::convert::SwitchConverter;
use karuta_io::{ErrorKind, Result, Runner, Source};
use karuta_vfs::internal::{
    Abilities, Convert, Converter, Edits, Form, Hints, Icons, Image, ListedForms, NamedFile,
    Package, Padding, Repack, Repacker, Seal, Sealed, Update,
};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Title, Verifier};
use partitions::Partitions;
use std::sync::Arc;

pub(crate) struct XciFolder(Arc<Partitions>);

impl XciFolder {
    pub(crate) fn open(source: &Source, context: &Context) -> Result<Self> {
        let card = Card::open(source, context.keys(), context.is_checked())?;
        Ok(Self(Arc::new(Partitions::new(card, context))))
    }
}

impl Folder for XciFolder {
    fn list(&self) -> Result<Vec<Child>> {
        let mut children = Vec::new();
        for name in self.0.card.partition_names()? {
            let (partitions, to_open) = (self.0.clone(), name.clone());
            let offset = self.0.card.xci.offset_of_partition(&name)?;
            children
                .push(Child::folder(&name, move || partitions.open(&to_open)).at_offset(offset));
        }
        Ok(children)
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        describe::describe(&self.0, out)
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        verify::verify(&self.0, out)
    }

    fn icon(&self) -> Result<Source> {
        self.0.secure()?.icon()
    }

    fn abilities(&self) -> Abilities<'_> {
        let is_compressed = self.0.secure().is_ok_and(|secure| secure.table().has_ncz());
        let format = if is_compressed { Format::Xcz } else { Format::Xci };
        Abilities {
            image: Some(self),
            hints: Some(self),
            icons: Some(self),
            package: Some(self),
            repack: Some(self),
            update: Some(self),
            sealed: Some(self),
            convert: Some(self),
            listed_forms: Some(self),
            padding: Some(self),
            ..Abilities::of(format)
        }
    }
}

impl Image for XciFolder {
    fn titles(&self) -> Result<Vec<Title>> {
        match self.0.secure() {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            secure => secure?.titles(),
        }
    }

    fn is_encrypted(&self) -> Result<bool> {
        renew::is_encrypted(&self.0)
    }

    fn decrypt(&self, repacker: &mut Repacker<'_>) -> Result<Option<Source>> {
        renew::decrypt(&self.0, repacker)
    }
}

impl Package for XciFolder {
    fn shortcuts(&self) -> &'static [&'static str] {
        match self.0.secure() {
            Ok(secure) => secure.shortcuts(),
            // Who takes one then hears why it leads nowhere.
            Err(_) => &["romfs", "exefs"],
        }
    }

    fn main_program(&self) -> Result<String> {
        Ok(format!("{SECURE}/{}", self.0.secure()?.main_program()?))
    }
}

impl Repack for XciFolder {
    fn repack(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        renew::repack(&self.0, edits, repacker)
    }
}

impl Update for XciFolder {
    fn is_update(&self) -> bool {
        false
    }

    fn flatten(&self, mut edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        let of_titles = edits.take_within(SECURE);
        edits.ensure_none_left()?;
        self.0.secure()?.flatten(of_titles, repacker)
    }

    fn offer_base(&self) -> Result<Vec<NamedFile>> {
        self.0.secure()?.offer_base()
    }
}

impl Convert for XciFolder {
    fn convert(&self, target: Format) -> Result<Option<Box<dyn Converter>>> {
        let Partitions { card, context, .. } = &*self.0;
        Ok(match target {
            Format::Xci | Format::Xcz => Some(SwitchConverter::of_card(card, target, context)?),
            Format::Nsp | Format::Nsz => {
                Some(SwitchConverter::of_card_titles(card, target, context)?)
            }
            _ => None,
        })
    }
}

impl ListedForms for XciFolder {
    fn listed_forms(&self) -> Result<Vec<Form>> {
        listed::forms(&self.0.card)
    }
}

impl Padding for XciFolder {
    fn trim(&self, runner: &dyn Runner) -> Result<Source> {
        self.0.card.xci.trimmed(runner)
    }

    fn pad(&self, size: Option<u64>) -> Result<Source> {
        self.0.card.xci.padded(size)
    }
}

impl Hints for XciFolder {
    fn hinted_titles(&self) -> Result<Vec<Title>> {
        self.0.secure()?.hinted_titles()
    }
}

impl Icons for XciFolder {
    fn icons(&self) -> Result<std::collections::BTreeMap<String, Source>> {
        self.0.secure()?.icons()
    }
}

impl Sealed for XciFolder {
    fn seals(&self) -> Result<Vec<Seal>> {
        let xci = &self.0.card.xci;
        let fault = xci.initial_data()?.and_then(|data| xci.check_initial_data(&data).err());
        let failing = |fault| Source::failing(listed::INITIAL_DATA_SIZE, fault);
        Ok(Vec::from_iter(fault.map(|fault| Seal { offset: 0, checked: failing(fault) })))
    }
}
