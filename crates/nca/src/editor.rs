use crate::builder::{Draft, wrap_area};
use crate::front::FRONT_SIZE;
use crate::section_builder::Built;
use crate::{EncryptionType, Nca, Section, SectionBuilder};
use karuta_io::internal::length;
use karuta_io::{Assembler, Remedy, Result, Runner, Source, ensure, error};
use karuta_layout::TitleId;
use std::collections::BTreeMap;

/// Makes a copy of an NCA with other file systems in it. Keys, ciphers and all other fields stay as
/// they are, the signatures too, which a change breaks.
#[derive(Clone, Debug)]
pub struct NcaEditor {
    nca: Nca,
    replacements: BTreeMap<usize, Source>,
    drops_rights_id: bool,
    program_id: Option<TitleId>,
}

impl Nca {
    /// Starts a changed copy, unless this is a kind of NCA that cannot be changed.
    pub fn edit(&self) -> Result<NcaEditor> {
        self.ensure_whole()?;
        for section in self.sections() {
            let header = section.header()?;
            let refusal = match () {
                () if section.is_nca0() => "an NCA0",
                () if header.encryption_type() == EncryptionType::AesXts => {
                    "an NCA with XTS sections"
                }
                () if header.is_sparse() => "a sparse NCA",
                () => continue,
            };
            let remedy =
                if header.is_sparse() { Remedy::RepackAsBase } else { Remedy::ExtractAndPack };
            return Err(error!(Unsupported, "{refusal} cannot be repacked").with_advice(remedy));
        }
        Ok(NcaEditor {
            nca: self.clone(),
            replacements: BTreeMap::new(),
            drops_rights_id: false,
            program_id: None,
        })
    }
}

impl NcaEditor {
    /// Gives a section this file system. A patch then becomes a whole section, which needs no base.
    pub fn replace(&mut self, index: usize, data: impl Into<Source>) -> &mut Self {
        self.replacements.insert(index, data.into());
        self
    }

    /// Moves the title key into the key area, if the keys allow it, so that the copy needs no ticket.
    pub fn drop_rights_id(&mut self) -> &mut Self {
        self.drops_rights_id = true;
        self
    }

    /// Gives it to another program or title.
    pub fn program_id(&mut self, id: TitleId) -> &mut Self {
        self.program_id = Some(id);
        self
    }

    /// The copy. New file systems are hashed now; everything is encrypted when it is read.
    pub fn build(&self, runner: &dyn Runner) -> Result<Source> {
        let (opened, mut old_end) = (&self.nca.0, FRONT_SIZE);
        if let Some(index) =
            self.replacements.keys().find(|&&index| self.nca.section(index).is_none())
        {
            karuta_io::bail!(NotFound, "the NCA has no section {index}");
        }
        let mut draft = Draft::new(opened.header.clone(), FRONT_SIZE);
        for section in self.nca.sections_by_offset() {
            let range = section.range();
            ensure!(
                range.start >= old_end,
                Damaged,
                "section {} overlaps what lies before it",
                section.index()
            );
            let start = draft
                .body
                .push(opened.source.slice(old_end, length(&(old_end..range.start))))
                .size();
            draft.push(section.index(), start, self.place(&section, start, runner)?)?;
            old_end = range.end;
        }
        let unstated = opened.source.size().saturating_sub(opened.header.content_size());
        draft.header.content_size =
            draft.body.push(opened.source.skip(old_end)).size().saturating_sub(unstated).into();
        if let Some(id) = self.program_id {
            draft.header.program_id = id.get().into();
        }
        if self.drops_rights_id
            && opened.header.rights_id().is_some()
            && let Some(cipher) = self.nca.cipher()?
            && let Ok(wrapped) = wrap_area(&draft.header, &cipher.area, &opened.options.keys)
        {
            (draft.header.key_area, draft.header.rights_id) = (wrapped, [0; 16]);
        }
        Ok(draft.finish(&opened.front))
    }

    fn place(&self, section: &Section, start: u64, runner: &dyn Runner) -> Result<Built> {
        let (header, old) = (section.header()?, section.range());
        let Some(data) = self.replacements.get(&section.index()) else {
            // The counter depends on where a section lies.
            let stored = match start == old.start {
                true => section.stored(),
                false => section.cipher().and_then(|it| {
                    section.toggle(&section.storage(it.as_ref())?, start, it.as_ref())
                })?,
            };
            return Ok(Built { header: header.clone(), stored, size: length(&old) });
        };
        let mut built = SectionBuilder::like(header, data.clone())?.build(
            start,
            start,
            section.cipher()?.as_ref(),
            runner,
        )?;
        // Where only the padding differs, keep the size, so that the later sections keep their bytes.
        if length(&old).checked_sub(built.size).is_some_and(|slack| slack < 0x8000) {
            built.size = length(&old);
            built.stored = Assembler::new().push(built.stored).pad_to(built.size).finish();
        }
        Ok(built)
    }
}
