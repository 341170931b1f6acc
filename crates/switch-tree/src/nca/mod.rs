//! An NCA or NCZ, whose sections are its folders.

mod alone;
mod describe;
mod locked;
mod sections;
mod solid_exefs;

mod verify;
mod whole_hash;

pub(crate) use locked::LockedNcz;
pub(crate) use whole_hash::{in_doubt, minding_converters};

use crate::convert::SwitchConverter;
use crate::titles::title_of;
use karuta_io::{Remedy, Result, Source, error};
use karuta_meta::TitleKind;
use karuta_nca::{ContentType, FsHeader, NcaEditor, Section};
use karuta_title::Content;
use karuta_title::internal::CnmtFile;
use karuta_vfs::internal::{
    Abilities, Change, Convert, Converter, Edits, Icons, Image, NamedFile, Repack, Repacker,
    Replacement, Seal, Sealed, Update,
};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Title, Verifier};

pub(crate) struct NcaFolder {
    content: Content,
    context: Context,
}

impl NcaFolder {
    pub(crate) fn new(content: Content, context: Context) -> Self {
        Self { content, context }
    }

    /// One that lies in no package.
    pub(crate) fn open_alone(file: &Source, context: &Context) -> Result<Self> {
        Ok(Self::new(alone::open(file, context)?, context.clone()))
    }

    fn is_compressed(&self) -> bool {
        self.content.stored().ncz.is_some()
    }

    fn child(&self, section: Section) -> Child {
        let name = sections::name_of(self.content.nca(), &section);
        let (content, context) = (self.content.clone(), self.context.clone());
        let (of_raw, raw_section) = (content.clone(), section.clone());
        Child::any_folder(&name, move || sections::open(&content, &section, &context))
            .with_raw(move || Ok(of_raw.open_section(&raw_section)?.data()))
    }

    /// Its bytes without encryption, or nothing if it has none.
    fn plain(&self) -> Result<Option<Source>> {
        let nca = self.content.nca();
        if nca.is_plaintext() && !self.is_compressed() && nca.content_keys()?.is_none() {
            return Ok(None);
        }
        nca.decrypted().map(Some)
    }

    fn editor(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<NcaEditor> {
        let nca = self.content.nca();
        let mut editor = nca.edit()?;
        for Replacement { part, data } in
            edits.into_replacements(|name| sections::named(nca, name))?
        {
            editor.replace(part.index(), data);
        }
        repacker.break_signatures();
        Ok(editor)
    }
}

impl Folder for NcaFolder {
    fn list(&self) -> Result<Vec<Child>> {
        Ok(self.content.nca().sections().map(|section| self.child(section)).collect())
    }

    /// Each section also goes by its number.
    fn find(&self, name: &str) -> Result<Option<Child>> {
        Ok(sections::named(self.content.nca(), name).map(|section| self.child(section)))
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        describe::describe(&self.content, &self.context, out)
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        if self.content.is_member() {
            verify::verify(&self.content, &self.context, out)
        } else {
            alone::verify(&self.content, &self.context, out)
        }
    }

    fn icon(&self) -> Result<Source> {
        self.content.icon()
    }

    fn abilities(&self) -> Abilities<'_> {
        let format = if self.is_compressed() { Format::Ncz } else { Format::Nca };
        Abilities {
            image: Some(self),
            icons: Some(self),
            repack: Some(self),
            update: Some(self),
            convert: Some(self),
            sealed: (!self.is_compressed()).then_some(self as _),
            ..Abilities::of(format)
        }
    }
}

impl Image for NcaFolder {
    fn titles(&self) -> Result<Vec<Title>> {
        let nca = self.content.nca();
        let mut title = Title::new(nca.header().program_id());
        if self.content.is_patch() {
            // Its header has the ID of its game.
            let base_id = self.content.base_id();
            title = Title::new(base_id.update());
            title.set_kind(TitleKind::Patch, Some(base_id));
        }
        match nca.header().content_type() {
            ContentType::Meta => {
                if let Some(file) = title.or_note(CnmtFile::read(nca))? {
                    title = title_of(&file.cnmt);
                }
            }
            ContentType::Control => {
                if let Some(nacp) = title.or_note(self.content.nacp())? {
                    title.take_from_nacp(&nacp);
                }
            }
            _ => {}
        }
        Ok(vec![title])
    }

    fn is_encrypted(&self) -> Result<bool> {
        Ok(self.plain()?.is_some())
    }

    fn decrypt(&self, _: &mut Repacker<'_>) -> Result<Option<Source>> {
        self.plain()
    }
}

impl Repack for NcaFolder {
    fn repack(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        if self.is_compressed() {
            return Err(error!(Unsupported, "a compressed NCA cannot be repacked")
                .with_advice(Remedy::Decompress));
        }
        self.editor(edits, repacker)?.build(repacker.runner())
    }
}

impl Update for NcaFolder {
    fn is_update(&self) -> bool {
        self.content.is_patch()
    }

    fn flatten(&self, mut edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        let nca = self.content.nca();
        for section in nca.sections() {
            let name = sections::name_of(nca, &section);
            let is_edited = edits.iter().any(|edit| edit.path == name);
            if !is_edited && section.header().is_ok_and(FsHeader::is_patch) {
                edits.push(name, Change::File(self.content.open_section(&section)?.data()));
            }
        }
        let mut editor = self.editor(edits, repacker)?;
        if self.content.is_patch() || self.content.is_of_an_update()? {
            editor.program_id(self.content.base_id());
        }
        editor.drop_rights_id().build(repacker.runner())
    }

    fn offer_base(&self) -> Result<Vec<NamedFile>> {
        // By itself a Meta NCA would pass for a package that has lost its contents.
        if self.content.nca().header().content_type() == ContentType::Meta {
            return Ok(Vec::new());
        }
        let mut files = vec![("base.nca".into(), self.content.stored().file.clone())];
        for ticket in self.content.package().ticket_files() {
            files.push((ticket.name.clone(), ticket.data.clone()));
        }
        Ok(files)
    }
}

impl Convert for NcaFolder {
    fn convert(&self, target: Format) -> Result<Option<Box<dyn Converter>>> {
        Ok(match target {
            Format::Nca | Format::Ncz => Some(SwitchConverter::of_nca(&self.content, target)?),
            _ => None,
        })
    }
}

impl Icons for NcaFolder {
    fn icons(&self) -> Result<std::collections::BTreeMap<String, Source>> {
        self.content.icons()
    }
}

impl Sealed for NcaFolder {
    fn seals(&self) -> Result<Vec<Seal>> {
        let mut seals = Vec::new();
        for section in self.content.nca().sections() {
            // Their hashes are over other bytes than those that are stored.
            if section.header()?.is_patch() || section.header()?.is_sparse() {
                continue;
            }
            let (contents, start) = (section.open()?, section.range().start);
            for (offset, checked) in contents.tree().iter().flat_map(|tree| tree.checked_levels()) {
                seals.push(Seal { offset: start.saturating_add(offset), checked });
            }
        }
        Ok(seals)
    }
}
