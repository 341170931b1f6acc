//! A CIA, whose contents and other parts are its files.

mod contents;
mod convert;
mod describe;
mod encrypt;
mod listed;
mod renew;
mod verify;

use crate::title;
use contents::{Contents, content_name};
use karuta_cia::Part;
use karuta_io::{Result, Runner, Source, error};
use karuta_ticket::TmdContent;
use karuta_vfs::internal::{
    Abilities, Convert, Converter, Edits, Encrypt, Form, Image, ListedForms, Package, PlaceFiles,
    Repack, Repacker, WholeHash,
};
use karuta_vfs::{Child, Context, Describer, Encrypting, Folder, Format, Title, Verifier};
use std::sync::Arc;

const FILES: [(Part, &str); 4] = [
    (Part::Ticket, "ticket.bin"),
    (Part::Tmd, "tmd.bin"),
    (Part::Certificates, "certs.bin"),
    (Part::Meta, "meta.bin"),
];

pub(crate) struct CiaFolder(Arc<Contents>);

impl CiaFolder {
    pub(crate) fn open(source: &Source, context: &Context) -> Result<Self> {
        Ok(Self(Arc::new(Contents::open(source, context)?)))
    }

    fn content(&self, record: &TmdContent) -> Child {
        let (contents, index) = (self.0.clone(), record.index());
        let open = move || {
            contents.ncch_at(index)?.ok_or_else(|| error!(UnknownFormat, "it is a DSi program"))
        };
        // A content is listed even if it cannot be read.
        let unreadable = |error| Source::failing(record.size().max(1), error);
        let data = self.0.cia.content(index).unwrap_or_else(unreadable);
        let whole_hash = self.0.context.is_checked().then(|| WholeHash::listed(record.hash()));
        let child =
            Child::folder(&content_name(index), open).at_offset(self.0.cia.offset_of(index));
        child.with_data(data).with_whole_hash(whole_hash)
    }

    /// The parts that are no contents.
    fn files(&self) -> Vec<Child> {
        let mut files = Vec::new();
        for (part, name) in FILES {
            let data = self.0.cia.part(part);
            if data.size() > 0 {
                files.push(Child::file(name, data));
            }
        }
        files
    }
}

impl Folder for CiaFolder {
    fn list(&self) -> Result<Vec<Child>> {
        self.0.cia.tmd()?;
        Ok(self.0.cia.contents().map(|record| self.content(record)).chain(self.files()).collect())
    }

    /// The other parts can be had even where the TMD is damaged.
    fn find(&self, name: &str) -> Result<Option<Child>> {
        if let Some(file) = self.files().into_iter().find(|file| file.name() == name) {
            return Ok(Some(file));
        }
        self.0.cia.tmd()?;
        Ok(self.0.record_named(name).map(|record| self.content(record)))
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        out.or_report(self.0.cia.tmd());
        describe::describe(&self.0.despite_damaged_tmd()?, out)
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        verify::verify(&self.0, out)
    }

    fn icon(&self) -> Result<Source> {
        title::icon(self.0.smdh()?)
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities {
            image: Some(self),
            package: Some(self),
            encrypt: Some(self),
            repack: Some(self),
            convert: Some(self),
            listed_forms: Some(self),
            place_files: Some(self),
            ..Abilities::of(Format::Cia)
        }
    }
}

impl Image for CiaFolder {
    fn titles(&self) -> Result<Vec<Title>> {
        let contents = self.0.despite_damaged_tmd()?;
        let tmd = contents.cia.tmd()?.body();
        // What keeps the program from opening is told of its names.
        let program =
            contents.main_index().and_then(|index| contents.ncch_at(index)).ok().flatten();
        let header = program.as_ref().map(|program| program.header());
        let mut title = title::title(tmd.title_id(), contents.smdh(), header)?;
        title::set_version(&mut title, tmd.title_version());
        Ok(vec![title])
    }

    fn is_encrypted(&self) -> Result<bool> {
        renew::is_encrypted(&self.0)
    }

    fn decrypt(&self, repacker: &mut Repacker<'_>) -> Result<Option<Source>> {
        renew::decrypt(&self.0, repacker)
    }
}

impl Package for CiaFolder {
    fn shortcuts(&self) -> &'static [&'static str] {
        title::SHORTCUTS
    }

    fn main_program(&self) -> Result<String> {
        let index = self.0.main_index()?;
        title::ensure_wanted(self.0.cia.tmd()?.body().title_id(), &self.0.context)?;
        Ok(content_name(index))
    }
}

impl Repack for CiaFolder {
    fn repack(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        renew::repack(&self.0, edits, repacker)
    }
}

impl Convert for CiaFolder {
    fn convert(&self, target: Format) -> Result<Option<Box<dyn Converter>>> {
        convert::converter(&self.0, target)
    }
}

impl ListedForms for CiaFolder {
    fn listed_forms(&self) -> Result<Vec<Form>> {
        listed::forms(&self.0)
    }
}

impl PlaceFiles for CiaFolder {
    fn place_for(&self, name: &str) -> Result<Option<String>> {
        title::place_in_program(name, self, || self.0.ncch_at(self.0.main_index()?))
    }
}

impl Encrypt for CiaFolder {
    fn encrypt(&self, how: Encrypting, runner: &dyn Runner) -> Result<Option<Source>> {
        encrypt::encrypt(&self.0, how, runner)
    }
}
