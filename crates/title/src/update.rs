//! Finds the base of an update, and opens the one over the other.

use crate::content::Content;
use crate::files::File;
use crate::package::{Base, Package};
use karuta_io::internal::attempt;
use karuta_io::{Error, ErrorKind, Remedy, Result, Runner, Serial, error};
use karuta_layout::TitleId;
use karuta_meta::ContentKind;
use karuta_nca::{ContentType, Contents, Section};

/// The content that an update's NCA was made over.
struct Wanted {
    /// The game or add-on that it belongs to.
    title_id: TitleId,
    /// That ID plus the content's ID offset.
    program_id: TitleId,
    /// What the base's CNMT may call it.
    kinds: Vec<ContentKind>,
    /// What its own header calls it.
    content_type: ContentType,
}

impl Wanted {
    /// A title has two manuals, of which one holds its licences. Only a CNMT says which an NCA is.
    fn is_ambiguous(&self) -> bool {
        self.kinds.len() > 1
    }

    /// For an NCA that no CNMT lists.
    fn fits_header_of(&self, candidate: &Content) -> bool {
        let header = candidate.nca().header();
        header.program_id() == self.program_id
            && header.content_type() == self.content_type
            && !candidate.is_patch()
    }
}

/// A title that a would-be base holds, for the message if it is the wrong one.
#[derive(PartialEq)]
struct Held {
    id: TitleId,
    is_update: bool,
}

/// An update and its base, by their names in one package.
#[derive(Debug)]
#[non_exhaustive]
pub struct Pair<'a> {
    /// The NCA with the patch.
    pub update: &'a str,
    /// The NCA that it was made over.
    pub base: &'a str,
}

impl Content {
    /// Opens one of its sections. A patch is opened over the NCA that it was made for, from one of the
    /// [bases](crate::PackageOptions::base) or else from its own package.
    pub fn open_section(&self, section: &Section) -> Result<Contents> {
        let name = format!("section{}", section.index());
        let contents = self.open_unlocated(section).map_err(|error| self.locate(&name, error))?;
        Ok(match self.location_of(&name) {
            Some(location) => contents.located(&location),
            None => contents,
        })
    }

    pub(crate) fn open_unlocated(&self, section: &Section) -> Result<Contents> {
        self.ensure_not_swapped()?;
        let contents =
            if section.header()?.is_patch() { self.open_patch(section) } else { section.open() };
        contents.map_err(|error| self.explain(error))
    }

    /// The ID of the title that an update's NCA needs, by its header alone.
    #[doc(hidden)]
    pub fn base_id(&self) -> TitleId {
        self.nca().header().program_id().original()
    }

    /// Who names a game's update as its base wants the updated files, and must not get the old ones.
    fn ensure_not_swapped(&self) -> Result<()> {
        let bases = &self.package.options().bases;
        if bases.is_empty() || self.is_patch() || self.is_of_an_update()? {
            return Ok(());
        }
        let mut held = Vec::new();
        for package in bases.iter().filter_map(|base| base.package.as_ref().ok()) {
            // A base that cannot be read matters only to an update.
            held.extend(attempt(package.held_titles())?.into_iter().flatten());
        }
        let id = self.nca().header().program_id();
        let has_update = held.iter().any(|title| title.is_update && title.id.original() == id);
        if has_update && !held.contains(&Held { id, is_update: false }) {
            let error = error!(
                WrongBase,
                "this is the game {id}, and what was named as its base is its update"
            );
            return Err(error.with_advice(Remedy::SwapWithBase));
        }
        Ok(())
    }

    /// Whether its package lists it as part of an update.
    #[doc(hidden)]
    pub fn is_of_an_update(&self) -> Result<bool> {
        let Some(name) = &self.name else { return Ok(false) };
        let titles = self.package.title_list()?;
        let id = self.nca().header().program_id();
        let is_listed_by_one =
            titles.listing(name).is_some_and(|listing| listing.title.is_update());
        Ok(is_listed_by_one
            || titles.titles().iter().any(|title| title.cnmt().base_id() == Some(id)))
    }

    fn open_patch(&self, section: &Section) -> Result<Contents> {
        let wanted = self.wanted()?;
        let (mut candidates, mut in_bases) = (Vec::new(), Vec::new());
        for Base { package, location } in &self.package.options().bases {
            let locate = |error: Error| match location {
                Some(location) => error.at(location),
                None => error,
            };
            let package = package.clone().map_err(locate)?;
            candidates.extend(package.open_bases(&wanted).map_err(locate)?);
            if !candidates.is_empty() && !wanted.is_ambiguous() {
                break;
            }
            in_bases.extend(package.held_titles().map_err(locate)?);
        }
        if candidates.is_empty() {
            candidates = self.package.open_bases(&wanted)?;
        }
        if let Some(contents) = open_over_best(section, &candidates)? {
            return Ok(contents);
        }

        // The right title may lack this content, and the update then brings all of it.
        let has_title = in_bases.contains(&Held { id: wanted.title_id, is_update: false })
            || self
                .package
                .title_list()?
                .titles()
                .iter()
                .any(|title| title.id() == wanted.title_id);
        if has_title && let Some(contents) = section.open_over_nothing()? {
            return Ok(contents);
        }
        Err(self.no_base_error(&wanted, has_title, &in_bases))
    }

    fn no_base_error(&self, wanted: &Wanted, has_title: bool, in_bases: &[Held]) -> Error {
        let (id, content_type) = (wanted.title_id, wanted.content_type);
        let error = if has_title {
            // A lone program cannot serve the update's manual too, and is not the wrong base for that.
            error!(
                Incomplete,
                "this is an update, and its base lacks the {content_type:?} NCA of {id}"
            )
        } else if self.package.options().bases.is_empty() {
            error!(Incomplete, "this is an update, and needs its base game {id}")
        } else {
            let held = list(in_bases);
            error!(WrongBase, "wrong base: this update is for {id}, but the base holds {held}")
        };
        error.with_advice(Remedy::GiveBase { base: id })
    }

    fn wanted(&self) -> Result<Wanted> {
        let content_type = self.nca().header().content_type();
        if let Some(name) = &self.name
            && let Some(listing) = self.package.title_list()?.listing(name)
            && listing.title.is_update()
        {
            return Ok(Wanted {
                title_id: listing.title.original_id(),
                program_id: listing.title.program_id(listing.record),
                kinds: vec![listing.record.kind()],
                content_type,
            });
        }
        let kinds = match content_type {
            ContentType::Program => vec![ContentKind::Program],
            ContentType::Control => vec![ContentKind::Control],
            ContentType::Manual => vec![ContentKind::HtmlDocument, ContentKind::LegalInformation],
            _ => vec![ContentKind::Data],
        };
        Ok(Wanted { title_id: self.base_id(), program_id: self.base_id(), kinds, content_type })
    }
}

/// Opens a patch over the one of `bases` under which its hashes hold, or else over the first.
fn open_over_best(section: &Section, bases: &[Content]) -> Result<Option<Contents>> {
    if bases.len() > 1 {
        for base in bases {
            // Only manuals have several, and they are small.
            let read_whole = |contents: Contents| {
                Serial.stream(&contents.data(), &mut |_| Ok(())).map(|()| contents)
            };
            if let Some(contents) = attempt(section.open_over(base.nca()).and_then(read_whole))? {
                return Ok(Some(contents));
            }
        }
    }
    bases.first().map(|base| section.open_over(base.nca())).transpose()
}

fn list(titles: &[Held]) -> String {
    if titles.is_empty() {
        return "no Switch title".into();
    }
    let name = |title: &Held| match title.is_update {
        true => format!("the update {}", title.id),
        false => title.id.to_string(),
    };
    titles.iter().map(name).collect::<Vec<_>>().join(", ")
}

impl Package {
    /// Each update's NCA whose base is here too, whether a CNMT lists them or not. The files that
    /// `is_left_out` names are not asked.
    #[doc(hidden)]
    pub fn pairs(&self, is_left_out: impl Fn(&str) -> bool) -> Result<Vec<Pair<'_>>> {
        let mut pairs = Vec::new();
        for update in self.content_files().iter().filter(|file| !is_left_out(&file.name)) {
            match self.base_of(update) {
                Ok(Some(base)) => pairs.push(Pair { update: &update.name, base: &base.name }),
                Ok(None) => {}
                // What is no NCA, or is shut for want of a key, is not known to be an update.
                Err(error) if error.kind() == ErrorKind::UnknownFormat => {}
                Err(error) if error.kind().is_about_keys() => {}
                // Who turns the checks off takes damage along, or is about to mend it.
                Err(error) if !error.is_external() && !self.options().is_checked => {}
                Err(error) => return Err(error.within(&update.name)),
            }
        }
        Ok(pairs)
    }

    fn base_of(&self, file: &File) -> Result<Option<&File>> {
        let content = self.open_member(&file.name, &file.data)?;
        if !content.is_patch() {
            return Ok(None);
        }
        Ok(self.find_bases(&content.wanted()?)?.first().copied())
    }

    fn open_bases(&self, wanted: &Wanted) -> Result<Vec<Content>> {
        self.find_bases(wanted)?
            .into_iter()
            .map(|file| self.open_member(&file.name, &file.data))
            .collect()
    }

    /// The first content of each kind that is wanted.
    fn find_bases(&self, wanted: &Wanted) -> Result<Vec<&File>> {
        let title_list = self.title_list()?;
        let mut found = Vec::new();
        for &kind in &wanted.kinds {
            let originals = title_list.titles().iter().filter(|title| !title.is_update());
            let mut records = originals.flat_map(|title| {
                title
                    .cnmt()
                    .contents()
                    .iter()
                    .filter(|record| title.program_id(record) == wanted.program_id)
            });
            if let Some(record) = records.find(|record| record.kind() == kind) {
                found.push(title_list.file_of(record)?);
            }
        }
        if found.is_empty() {
            title_list.ensure_complete()?;
        }
        if title_list.is_absent() {
            for file in self.content_files() {
                if found.len() < wanted.kinds.len()
                    && wanted.fits_header_of(&self.open_member(&file.name, &file.data)?)
                {
                    found.push(file);
                }
            }
        }
        Ok(found)
    }

    /// The titles by their CNMTs, or where there are none by the headers of the NCAs.
    fn held_titles(&self) -> Result<Vec<Held>> {
        let title_list = self.title_list()?;
        let mut titles = Vec::new();
        for title in title_list.titles() {
            titles.push(Held { id: title.id(), is_update: title.is_update() });
        }
        if title_list.is_absent() {
            for file in self.content_files() {
                let content = self.open_member(&file.name, &file.data)?;
                let id = content.nca().header().program_id();
                titles.push(Held { id, is_update: content.is_patch() });
            }
        }
        titles.sort_by_key(|title| (title.id, title.is_update));
        titles.dedup();
        Ok(titles)
    }
}
