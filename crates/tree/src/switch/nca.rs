use super::Package;
use super::nca_metadata::{named, read_cnmt, title_of};
use crate::changes::replacements;
use crate::folder::{AnyFolder, Child, Context, Edits, Folder};
use crate::info::{Describer, signature_text};
use crate::rebuild::Rebuild;
use crate::report::Outcome;
use crate::romfs::RomFsFolder;
use crate::verifier::Verifier;
use crate::{Format, Title};
use karuta_io::internal::{attempt, length};
use karuta_io::{ErrorKind, Result, Source, error};
use karuta_layout::{Describe, Record, Value};
use karuta_meta::{Npdm, TitleKind};
use karuta_nca::{ContentType, Contents, FsHeader, Nca, NcaEditor, NcaOptions, Role, Section};
use karuta_ncz::Ncz;

use std::sync::Arc;

/// The package that an NCA lies in, and its name there.
type Home = (Arc<Package>, String);

pub(crate) struct NcaFolder {
    pub(crate) nca: Nca,
    /// The NCA's bytes, which for an NCZ are not the file's.
    pub(crate) restored: Source,
    ncz: Option<Ncz>,
    pub(super) context: Context,
    pub(super) home: Option<Home>,
}

/// The NCA in a file that may be an NCZ.
pub(super) fn restored(file: &Source) -> Result<(Source, Option<Ncz>)> {
    let ncz = Ncz::detect(file)?.then(|| Ncz::open(file)).transpose()?;
    Ok((ncz.as_ref().map_or_else(|| file.clone(), Ncz::nca), ncz))
}

impl NcaFolder {
    pub(crate) fn open(file: &Source, context: &Context, home: Option<Home>) -> Result<Arc<Self>> {
        let (restored, ncz) = restored(file)?;
        Self::over(restored, ncz, context.clone(), home)
    }

    /// The same NCA, read through `restored`.
    pub(super) fn reopened(&self, restored: &Source) -> Result<Arc<Self>> {
        Self::over(restored.clone(), self.ncz.clone(), self.context.clone(), self.home.clone())
    }

    fn over(
        restored: Source,
        ncz: Option<Ncz>,
        context: Context,
        home: Option<Home>,
    ) -> Result<Arc<Self>> {
        let mut options = NcaOptions::new(&context.keys);
        let id = Nca::open(&restored, &context.keys)?.header().rights_id();
        let tickets = home
            .as_ref()
            .filter(|_| id.is_some())
            .map(|(package, _)| package.tickets())
            .transpose()?;
        for ticket in
            tickets.into_iter().flatten().flatten().filter(|ticket| ticket.body().rights_id() == id)
        {
            options.ticket(ticket);
        }
        for key in ncz.iter().flat_map(Ncz::content_keys) {
            options.content_key(key);
        }
        let nca = options.checked(context.is_checked).open(&restored)?;
        Ok(Arc::new(Self { nca, restored, ncz, context, home }))
    }

    pub(crate) fn is_patch(&self) -> bool {
        self.nca.sections().any(|section| section.header().is_ok_and(FsHeader::is_patch))
    }

    fn name(&self, section: &Section) -> String {
        let is_first = self
            .nca
            .section_for(section.role())
            .is_ok_and(|first| first.index() == section.index());
        match section.role() {
            Role::ExeFs => "exefs".into(),
            Role::RomFs if is_first => "romfs".into(),
            Role::Logo => "logo".into(),
            _ => format!("section{}", section.index()),
        }
    }

    fn section_named(&self, name: &str) -> Option<Section> {
        self.nca
            .sections()
            .find(|it| self.name(it) == name || format!("section{}", it.index()) == name)
    }

    pub(super) fn contents(&self, section: &Section) -> Result<Contents> {
        let contents =
            if section.header()?.is_patch() { self.open_patch(section) } else { section.open() };
        contents.map_err(|error| self.explain(error))
    }

    /// Its package may know that what looks like trouble with a key is damage.
    fn explain(&self, error: karuta_io::Error) -> karuta_io::Error {
        let is_own = error.kind().is_about_keys() && self.nca.content_keys().is_err();
        let package = self.home.as_ref().filter(|_| is_own).map(|(package, _)| package);
        package.and_then(|it| it.damage_behind(&self.nca, &error)).unwrap_or(error)
    }

    /// An NCZ's copy of the key both makes the ciphertext and opens it, so damage to it would cancel out.
    fn check_ncz_key(&self) -> Result<()> {
        let alone =
            Self::over(self.restored.clone(), None, self.context.clone(), self.home.clone())?;
        match alone.nca.content_keys() {
            Err(error) if error.kind() == ErrorKind::WrongKey => {
                Err(error.within("the key in the NCZ is damaged, or else"))
            }
            other => attempt(other).map(drop),
        }
    }

    fn file_system(&self, section: &Section, contents: &Contents) -> Result<AnyFolder> {
        match section.role() {
            Role::RomFs => RomFsFolder::root(contents.romfs()?, &self.context),
            _ => Ok(Package::open_pfs0(&contents.data(), &self.context)?),
        }
    }

    fn child(self: &Arc<Self>, section: Section) -> Child {
        let folder = self.clone();
        Child::folder(&self.name(&section), move || {
            folder.file_system(&section, &folder.contents(&section)?)
        })
    }

    fn editor(&self, edits: Edits, job: &mut Rebuild<'_>) -> Result<NcaEditor> {
        let mut editor = self.nca.edit()?;
        for (index, data) in replacements(edits, |name| Some(self.section_named(name)?.index()))? {
            editor.replace(index, data);
        }
        job.breaks_signatures = true;
        Ok(editor)
    }

    /// This update as one whole NCA, with these edits.
    pub(crate) fn flattened(&self, mut edits: Edits, job: &mut Rebuild<'_>) -> Result<Source> {
        for section in self.nca.sections().filter(|it| it.header().is_ok_and(FsHeader::is_patch)) {
            if !edits.iter().any(|(name, _)| *name == self.name(&section)) {
                edits.push((
                    self.name(&section),
                    crate::changes::Change::File(self.contents(&section)?.data()),
                ));
            }
        }
        self.editor(edits, job)?.drop_rights_id().build(job.runner)
    }

    fn verify_section(&self, section: &Section, out: &mut Verifier<'_>) -> Result<()> {
        let Some(header) = out.check("FsHeader hash", section.header()) else {
            return Ok(());
        };
        if header.is_patch() || header.is_sparse() {
            section.check_tables().map_err(|error| self.explain(error))?;
            out.record("tables", Outcome::Passed);
        }
        let contents = match self.contents(section) {
            Err(error) if error.kind() == ErrorKind::Incomplete => {
                out.record("hash tree", Outcome::Skipped(error.message().into()));
                return Ok(());
            }
            other => other?,
        };
        if !contents.is_hashed() {
            out.record("hash tree", Outcome::Noted("this section has no hashes".into()));
        }
        out.file_system(
            if contents.is_hashed() { "hash tree" } else { "data" },
            &contents.extents()?,
            || self.file_system(section, &contents),
        )
    }

    fn describe_section(&self, section: &Section) -> Record {
        let header = section.header().ok();
        let layers = header.map(|it| {
            let forms =
                [(it.is_patch(), "patch"), (it.is_sparse(), "sparse"), (it.is_compressed(), "LZ4")];
            let forms = forms.into_iter().filter(|it| it.0).map(|it| it.1.to_owned());
            let basics = [format!("{:?}", it.encryption_type()), format!("{:?}", it.hash_type())];
            basics.into_iter().filter(|it| it != "None").chain(forms).collect::<Vec<_>>().join(", ")
        });
        Record::new()
            .with("name", self.name(section))
            .with("size", Value::Size(length(&section.range())))
            .with("layers", layers)
    }
}

impl Folder for NcaFolder {
    fn format(&self) -> Format {
        if self.ncz.is_some() { Format::Ncz } else { Format::Nca }
    }

    fn list(self: Arc<Self>) -> Result<Vec<Child>> {
        Ok(self.nca.sections().map(|section| self.child(section)).collect())
    }

    fn find(self: Arc<Self>, name: &str) -> Result<Option<Child>> {
        Ok(self.section_named(name).map(|section| self.child(section)))
    }

    fn describe(self: Arc<Self>, out: &mut Describer) -> Result<()> {
        let (nca, header) = (&self.nca, self.nca.header());
        let encryption = match header.rights_id() {
            _ if nca.is_plaintext() => "none (plaintext)".into(),
            Some(id) => format!("title key, rights ID {id}"),
            None => format!("key area ({:?})", header.key_area_encryption_key_index()),
        };
        out.summary("content", header.content_type())
            .summary("key_generation", header.key_generation().to_string());
        out.summary("encryption", encryption)
            .summary("sdk", header.sdk_addon_version())
            .summary("signature", signature_text(nca.signer()));
        out.summary(
            "sections",
            Value::from_iter(nca.sections().map(|it| self.describe_section(&it))),
        );
        out.detail("nca", nca).detail("ncz", &self.ncz).get(nca.ensure_whole());
        for section in nca.sections() {
            out.get(section.header());
        }
        let keys = nca.content_keys().map_err(|error| self.explain(error))?;
        if let Some(keys) = keys.filter(|_| self.context.show_keys) {
            let slots: [[u8; 16]; 4] = [0, 16, 32, 48].map(|offset| *keys.part(offset).expose());
            out.summary("content_key", slots[2]).detail("content_keys", slots.describe());
        }
        self.describe_metadata(out)
    }

    fn verify(self: Arc<Self>, out: &mut Verifier<'_>) -> Result<()> {
        out.check("size", self.nca.ensure_whole());
        out.signature("header signature", self.nca.signer());
        // In a package, the hash of the whole NCA tells.
        if self.ncz.is_some() && self.home.is_none() && self.nca.content_keys().is_ok() {
            out.step("key in the NCZ", self.check_ncz_key());
        }
        for section in self.nca.sections_by_offset() {
            out.child(&self.name(&section), |out| {
                self.verify_section(&section, out)?;
                // While the ExeFS is at hand: in a solid NCZ, coming back to it is costly.
                if section.role() == Role::ExeFs
                    && let Some(file) = attempt(self.npdm())?.flatten()
                {
                    let npdm = attempt(Npdm::open(&file))?;
                    let signer = npdm.as_ref().and_then(|npdm| self.nca.acid_signer(npdm));
                    out.signature("ACID signature", signer);
                    out.signature(
                        "program signature",
                        signer.filter(|_| npdm.is_some_and(|npdm| self.nca.is_signed_by(&npdm))),
                    );
                }
                Ok(())
            });
        }
        if self.nca.header().content_type() == ContentType::Meta && !out.has_failed() {
            out.check("CNMT", read_cnmt(&self.nca));
        }
        Ok(())
    }

    fn rebuild(self: Arc<Self>, edits: Edits, job: &mut Rebuild<'_>) -> Result<Source> {
        if self.ncz.is_some() {
            return Err(error!(Unsupported, "a compressed NCA cannot be repacked")
                .with_hint("decompress it first, with `karuta convert`"));
        }
        self.editor(edits, job)?.build(job.runner)
    }

    fn decrypted(self: Arc<Self>, _: &mut Rebuild<'_>) -> Result<Option<Source>> {
        let is_clear =
            self.nca.is_plaintext() && self.ncz.is_none() && self.nca.content_keys()?.is_none();
        (!is_clear).then(|| self.nca.decrypted()).transpose()
    }

    fn titles(self: Arc<Self>) -> Result<Vec<Title>> {
        let (header, mut title) = (self.nca.header(), Title::new(self.nca.header().program_id()));
        if self.is_patch() {
            (title.kind, title.base_id) = (Some(TitleKind::Patch), Some(self.base_id()));
        }
        Ok(vec![match header.content_type() {
            ContentType::Meta => {
                attempt(read_cnmt(&self.nca))?.map_or(title, |(_, cnmt)| title_of(&cnmt, None))
            }
            ContentType::Control => named(title, attempt(self.nacp())?.as_ref()),
            _ => title,
        }])
    }

    fn icon(self: Arc<Self>) -> Result<Source> {
        let none = || {
            error!(NotFound, "this NCA has no icon")
                .with_hint("a title's icon is in its Control NCA")
        };
        if self.nca.header().content_type() != ContentType::Control {
            return Err(none());
        }
        let romfs = self.romfs()?;
        let files = romfs.read_dir(&romfs.root()?).collect::<Result<Vec<_>>>()?;
        let icons =
            files.iter().filter(|it| it.name().starts_with("icon_") && it.name().ends_with(".dat"));
        icons
            .min_by_key(|it| (!it.name().contains("English"), it.name()))
            .and_then(|it| it.data())
            .ok_or_else(none)
    }
}
