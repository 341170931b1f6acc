//! An NCCH, whose regions are its files and folders.

mod describe;
mod over_base;
mod recrypt;
mod regions;
mod renew;
mod verify;
mod whole;

pub(crate) use describe::QUOTED;
pub(crate) use recrypt::Recrypt;

use crate::convert::{Plain, decryption_note};
use crate::names::ncch_path;
use crate::title;
use karuta_ctr_title::internal::{open_ncch, open_part};
use karuta_io::internal::attempt;
use karuta_io::{Result, Runner, Source};
use karuta_meta::Smdh;
use karuta_ncch::{CryptoMethod, Encryption, ExHeader, Header, Region};
use karuta_ncsd::NcsdBuilder;
use karuta_vfs::internal::{
    Abilities, Convert, Converter, Edits, Encrypt, Form, Image, Listed, ListedForms, PlaceFiles,
    Repack, Repacker, Seal, Sealed,
};
use karuta_vfs::{Child, Context, Describer, Encrypting, Folder, Format, Title, Verifier};
use karuta_z3ds::Kind;
use regions::{NamedRegion, Regions};
use std::sync::Arc;

pub(crate) struct NcchFolder(Arc<Regions>);

impl NcchFolder {
    pub(crate) fn open(source: &Source, context: &Context) -> Result<Self> {
        let ncch = open_ncch(source, context.keys(), context.is_checked())?;
        Ok(Self(Arc::new(Regions::new(ncch, source, context.clone()))))
    }

    /// One that its package says must be an NCCH. The package's `other_parts` tell whether a key is wrong.
    pub(crate) fn open_part(
        source: &Source,
        package_context: &Context,
        other_parts: impl Iterator<Item = Source>,
    ) -> Result<Self> {
        let context = package_context.nested()?;
        let ncch = open_part(source, context.keys(), context.is_checked(), other_parts)?;
        Ok(Self(Arc::new(Regions::new(ncch, source, context))))
    }

    pub(crate) fn header(&self) -> &Header {
        self.0.ncch.header()
    }

    pub(crate) fn has_encryption(&self) -> bool {
        self.header().encryption() != Encryption::None
    }

    /// Nothing if it is not changed by that, or if a key is lacking.
    pub(crate) fn recrypted(&self, recrypt: Recrypt) -> Result<Option<Source>> {
        Ok(attempt(recrypt::recrypted(&self.0, recrypt))?.flatten())
    }

    /// Nothing if the NCCH is no program.
    pub(crate) fn exheader(&self) -> Result<Option<ExHeader>> {
        self.0.exheader()
    }

    pub(crate) fn smdh(&self) -> Result<Option<Smdh>> {
        if self.0.has(Region::ExeFs) { self.0.exefs()?.smdh() } else { Ok(None) }
    }

    /// A card with this as its one partition.
    fn as_card(&self) -> Result<Source> {
        let exheader = self.0.ncch.exheader()?;
        self.0.ncch.ensure_whole()?;
        let mut card = NcsdBuilder::new(self.header().program_id());
        card.partition(0, &self.0.image).save_size(exheader.save_data_size()).build()
    }

    /// Over its game, an update has a RomFS even if it brings none.
    fn shown(&self) -> impl Iterator<Item = NamedRegion> {
        let is_of_game_alone = !self.0.has(Region::RomFs) && over_base::game_of(&self.0).is_some();
        let romfs = NamedRegion { region: Region::RomFs, name: "romfs", size: 0 };
        self.0.present().chain(is_of_game_alone.then_some(romfs))
    }

    fn child(&self, NamedRegion { region, name, size }: NamedRegion) -> Child {
        let (regions, of_raw) = (self.0.clone(), self.0.clone());
        match region {
            Region::ExeFs => {
                Child::folder(name, move || regions.exefs()).with_raw(move || whole::exefs(&of_raw))
            }
            Region::RomFs => Child::any_folder(name, move || over_base::romfs(&regions))
                .with_raw(move || whole::romfs(&of_raw)),
            _ => {
                // A file is listed even if it cannot be read.
                let unreadable = |error| Source::failing(size.max(1), error);
                Child::file(name, regions.ncch.region(region).unwrap_or_else(unreadable))
            }
        }
    }
}

impl Folder for NcchFolder {
    fn list(&self) -> Result<Vec<Child>> {
        Ok(self.shown().map(|region| self.child(region)).collect())
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        Ok(self.shown().find(|region| region.name == name).map(|region| self.child(region)))
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        describe::describe(&self.0, out)
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        verify::verify(&self.0, out)
    }

    fn icon(&self) -> Result<Source> {
        title::icon(self.smdh()?)
    }

    fn abilities(&self) -> Abilities<'_> {
        let format = if self.0.has(Region::ExHeader) { Format::Cxi } else { Format::Cfa };
        Abilities {
            image: Some(self),
            encrypt: Some(self),
            repack: Some(self),
            convert: Some(self),
            listed_forms: Some(self),
            place_files: Some(self),
            sealed: Some(self),
            ..Abilities::of(format)
        }
    }
}

impl Image for NcchFolder {
    fn titles(&self) -> Result<Vec<Title>> {
        Ok(vec![title::title(self.header().program_id(), self.smdh(), Some(self.header()))?])
    }

    fn is_encrypted(&self) -> Result<bool> {
        if !self.has_encryption() {
            return Ok(false);
        }
        // It is only a view, but it takes every key.
        self.0.ncch.decrypted().map(|_| true)
    }

    fn decrypt(&self, repacker: &mut Repacker<'_>) -> Result<Option<Source>> {
        if !self.has_encryption() {
            return Ok(None);
        }
        repacker.break_signatures();
        self.0.ncch.decrypted().map(Some)
    }
}

impl Repack for NcchFolder {
    fn repack(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        renew::repack(&self.0, edits, repacker)
    }
}

impl Convert for NcchFolder {
    fn convert(&self, target: Format) -> Result<Option<Box<dyn Converter>>> {
        let mut plain = match target.uncompressed() {
            Format::Cci if self.0.has(Region::ExHeader) => Plain::new(Kind::Ncsd, &self.as_card()?),
            _ => Plain::new(Kind::Ncch, &self.0.image),
        };
        plain.notes.extend(decryption_note(target, self.has_encryption()));
        Ok(plain.converter(target))
    }
}

impl ListedForms for NcchFolder {
    fn listed_forms(&self) -> Result<Vec<Form>> {
        let form =
            |changes, rest| Form { changes, files: vec![Listed { rest, ..Listed::default() }] };
        let mut forms = vec![form(Vec::new(), self.0.image.clone())];
        for recrypt in
            [Recrypt::Decrypt, Recrypt::Encrypt(Encryption::Secure(CryptoMethod::Slot0x2C))]
        {
            forms.extend(self.recrypted(recrypt)?.map(|bytes| form(vec![recrypt.name()], bytes)));
        }
        Ok(forms)
    }
}

impl PlaceFiles for NcchFolder {
    fn place_for(&self, name: &str) -> Result<Option<String>> {
        Ok(ncch_path(name, self.0.has(Region::Logo)))
    }
}

impl Encrypt for NcchFolder {
    fn encrypt(&self, how: Encrypting, _: &dyn Runner) -> Result<Option<Source>> {
        recrypt::as_it_was(&self.0, how)
    }
}

impl Sealed for NcchFolder {
    fn seals(&self) -> Result<Vec<Seal>> {
        whole::seals(&self.0)
    }
}
