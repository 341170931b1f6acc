//! Finds the base of an update.

use super::{NcaFolder, Package, XciFolder};
use crate::Title;
use crate::folder::{AnyFolder, downcast};
use karuta_io::internal::attempt;
use karuta_io::{Result, error};
use karuta_layout::TitleId;
use karuta_meta::ContentKind;
use karuta_nca::{ContentType, Contents, Nca, Section};
use karuta_pfs0::Entry;
use std::sync::Arc;

/// The content that an update's NCA was made over.
struct Wanted {
    /// The base title's ID plus the content's ID offset.
    id: u64,
    id_offset: u8,
    kinds: Vec<ContentKind>,
    content_type: ContentType,
}

impl Wanted {
    /// For an NCA that no CNMT lists.
    fn fits(&self, found: &NcaFolder) -> bool {
        let header = found.nca.header();
        header.program_id().get() == self.id
            && header.content_type() == self.content_type
            && !found.is_patch()
    }
}

impl NcaFolder {
    /// The ID of the title whose NCA this one needs.
    pub(super) fn base_id(&self) -> TitleId {
        TitleId::new(self.nca.header().program_id().get() & !0x800)
    }

    /// Opens a patch over the NCA that it was made for: from a base that was given, or else from its own package.
    pub(super) fn open_patch(&self, section: &Section) -> Result<Contents> {
        let (wanted, mut others) = (self.wanted()?, Vec::new());
        for base in &self.context.bases {
            let folder = base.folder()?;
            if let Some(nca) = offer(&folder, &wanted).map_err(|error| base.locate(error))? {
                return section.open_over(&nca);
            }
            others.extend(folder.titles().unwrap_or_default());
        }
        if let Some(nca) =
            self.home.as_ref().map(|(package, _)| package.offer(&wanted)).transpose()?.flatten()
        {
            return section.open_over(&nca);
        }
        let id = TitleId::new(wanted.id.wrapping_sub(wanted.id_offset.into()));
        let own = self
            .home
            .iter()
            .filter_map(|(package, _)| package.catalog().ok())
            .flat_map(|it| &it.titles);
        let has_title = others.iter().any(|it| it.id == id && it.base_id.is_none())
            || own.into_iter().any(|(_, it)| it.header().title_id() == id);
        if let Some(contents) =
            has_title.then(|| section.open_over_nothing()).transpose()?.flatten()
        {
            return Ok(contents);
        }
        let describe = |it: &Title| {
            format!("{}{}", if it.base_id.is_some() { "the update " } else { "" }, it.id)
        };
        let error = match others.iter().map(describe).collect::<Vec<_>>().join(", ") {
            _ if self.context.bases.is_empty() && !has_title => {
                error!(Incomplete, "this is an update, and needs its base game {id}")
            }
            // A lone program cannot serve the update's manual too, and is not the wrong base for that.
            _ if has_title => {
                error!(
                    Incomplete,
                    "this is an update, and its base lacks the {:?} NCA of {id}",
                    wanted.content_type
                )
            }
            held if held.is_empty() => error!(
                WrongBase,
                "wrong base: this update is for {id}, but the base holds no Switch title"
            ),
            held => {
                error!(WrongBase, "wrong base: this update is for {id}, but the base holds {held}")
            }
        };
        Err(error.with_hint(format!("name the original release of {id} with --base")))
    }

    fn wanted(&self) -> Result<Wanted> {
        let content_type = self.nca.header().content_type();
        let listed = self
            .home
            .as_ref()
            .map(|(package, name)| package.catalog().map(|it| it.record_of(name)))
            .transpose()?
            .flatten();
        if let Some((base, record)) =
            listed.and_then(|(cnmt, record)| Some((cnmt.base_id()?, record)))
        {
            return Ok(Wanted {
                id: base.get().wrapping_add(record.id_offset().into()),
                id_offset: record.id_offset(),
                kinds: vec![record.kind()],
                content_type,
            });
        }
        let kinds = match content_type {
            ContentType::Program => vec![ContentKind::Program],
            ContentType::Control => vec![ContentKind::Control],
            ContentType::Manual => vec![ContentKind::HtmlDocument, ContentKind::LegalInformation],
            _ => vec![ContentKind::Data],
        };
        Ok(Wanted { id: self.base_id().get(), id_offset: 0, kinds, content_type })
    }
}

fn offer(folder: &AnyFolder, wanted: &Wanted) -> Result<Option<Nca>> {
    if let Some(it) = downcast::<NcaFolder>(folder) {
        return Ok(wanted.fits(&it).then(|| it.nca.clone()));
    }
    let package = downcast::<XciFolder>(folder)
        .map(|card| card.secure())
        .transpose()?
        .or_else(|| downcast(folder));
    package.map_or(Ok(None), |package| package.offer(wanted))
}

impl Package {
    /// For each update here whose base is here too, the names of both, whether a CNMT lists them or not.
    pub(super) fn pairs(self: &Arc<Self>) -> Result<Vec<(&str, &str)>> {
        let mut pairs = Vec::new();
        for entry in self.entries().iter().filter(|it| Self::is_content(it)) {
            let Some(update) = attempt(self.open_nca(entry))?.filter(|it| it.is_patch()) else {
                continue;
            };
            let base =
                attempt(update.wanted().and_then(|wanted| self.entry_that_is(&wanted)))?.flatten();
            pairs.extend(base.map(|base| (entry.name(), base.name())));
        }
        Ok(pairs)
    }

    fn offer(self: &Arc<Self>, wanted: &Wanted) -> Result<Option<Nca>> {
        self.entry_that_is(wanted)?.map(|entry| Ok(self.open_nca(entry)?.nca.clone())).transpose()
    }

    fn entry_that_is(self: &Arc<Self>, wanted: &Wanted) -> Result<Option<&Entry>> {
        let catalog = self.catalog()?;
        for (_, cnmt) in catalog.titles.iter().filter(|(_, cnmt)| cnmt.base_id().is_none()) {
            let id = cnmt.header().title_id().get();
            let fits = |it: &&karuta_meta::ContentRecord| {
                id.wrapping_add(it.id_offset().into()) == wanted.id
                    && wanted.kinds.contains(&it.kind())
            };
            if let Some(record) = cnmt.contents().iter().find(fits) {
                return self.entry_for(record).map(Some);
            }
        }
        catalog.ensure_complete()?;
        for entry in
            self.entries().iter().filter(|it| catalog.titles.is_empty() && Self::is_content(it))
        {
            if wanted.fits(&*self.open_nca(entry)?) {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }
}
