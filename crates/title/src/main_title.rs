//! Which NCAs of a package are the game's: those of its newest update, or else its own.

use crate::content::Content;
use crate::files::File;
use crate::package::Package;
use crate::title_list::{Title, TitleList};
use karuta_io::internal::attempt;
use karuta_io::{Remedy, Result, bail, error};
use karuta_layout::TitleId;
use karuta_meta::{ContentKind, ContentRecord};
use karuta_nca::ContentType;
use std::cmp::Reverse;

/// One program of one game or add-on.
#[derive(Clone, Copy)]
struct Choice {
    original_id: TitleId,
    id_offset: u8,
}

impl Package {
    /// The main program, or the data of an add-on, from the newest update that the package holds.
    ///
    /// In a package of several games, `id` must say which. It may also name a further program of a game.
    pub fn main_content(&self, id: Option<TitleId>) -> Result<Content> {
        let File { name, data } = self.locating(|| self.main_file(id))?;
        self.open_member(name, data)
    }

    /// The Control NCA that goes with the [main content](Self::main_content), for its names and icon.
    pub fn main_control(&self, id: Option<TitleId>) -> Result<Content> {
        self.locating(|| self.find_main_control(id))
    }

    fn find_main_control(&self, id: Option<TitleId>) -> Result<Content> {
        let title_list = self.title_list()?;
        if title_list.is_absent() {
            let File { name, data } = self.only_of_type(ContentType::Control, id)?;
            return self.open_member(name, data);
        }
        let choice = choose(title_list, id)?;
        let of_main_program = Choice { id_offset: 0, ..choice };
        let record = newest(title_list, choice, ContentKind::Control)
            .or_else(|| newest(title_list, of_main_program, ContentKind::Control));
        self.content(record.ok_or_else(|| error!(NotFound, "this title has no icon"))?)
    }

    /// The file of the [main content](Self::main_content).
    #[doc(hidden)]
    pub fn main_file(&self, id: Option<TitleId>) -> Result<&File> {
        let title_list = self.title_list()?;
        if title_list.is_absent() {
            return self.only_of_type(ContentType::Program, id);
        }
        let choice = choose(title_list, id)?;
        let record = newest(title_list, choice, ContentKind::Program)
            .or_else(|| newest(title_list, choice, ContentKind::Data));
        let Some(record) = record else {
            bail!(NotFound, "this title has no program and no data");
        };
        self.ensure_no_unlisted_update(choice)?;
        title_list.file_of(record)
    }

    /// The game that the [main content](Self::main_content) belongs to, or its newest update.
    pub(crate) fn newest_title(&self, id: Option<TitleId>) -> Result<&Title> {
        let title_list = self.title_list()?;
        let choice = choose(title_list, id)?;
        self.ensure_no_unlisted_update(choice)?;
        let versions =
            title_list.titles().iter().filter(|title| title.original_id() == choice.original_id);
        let newest =
            versions.max_by_key(|title| (title.is_update(), title.cnmt().header().version()));
        newest.ok_or_else(|| error!(NotFound, "it lists no title"))
    }

    /// Without its CNMT an update cannot be ranked, and the older game must not pass for it.
    fn ensure_no_unlisted_update(&self, choice: Choice) -> Result<()> {
        for File { name, data } in self.unlisted()? {
            // A file that is no NCA is no update.
            if let Some(content) = attempt(self.open_member(name, data))?
                && content.is_patch()
                && content.base_id() == choice.original_id.program(choice.id_offset)
            {
                let error = error!(
                    InvalidInput,
                    "{name} is an update of {} that no CNMT lists", choice.original_id
                );
                return Err(
                    error.with_hint("name the NCA that you want in the path, as in <id>.nca/romfs")
                );
            }
        }
        Ok(())
    }

    /// For a package without any CNMT.
    fn only_of_type(&self, wanted: ContentType, id: Option<TitleId>) -> Result<&File> {
        let mut found = Vec::new();
        for file in self.content_files() {
            let content = self.open_member(&file.name, &file.data)?;
            let header = content.nca().header();
            if header.content_type() == wanted && id.is_none_or(|id| id == header.program_id()) {
                found.push(file);
            }
        }
        match found.as_slice() {
            [only] => Ok(only),
            [] => bail!(NotFound, "it holds no {wanted:?} NCA"),
            _ => bail!(
                InvalidInput,
                "it has no CNMT and several {wanted:?} NCAs: name one in the path"
            ),
        }
    }
}

/// The record of this kind in the newest of the chosen game and its updates that has one.
fn newest(title_list: &TitleList, choice: Choice, kind: ContentKind) -> Option<&ContentRecord> {
    let mut versions: Vec<_> = title_list
        .titles()
        .iter()
        .filter(|title| title.original_id() == choice.original_id)
        .collect();
    versions.sort_by_key(|title| Reverse((title.is_update(), title.cnmt().header().version())));
    versions.into_iter().find_map(|title| title.record(kind, choice.id_offset))
}

fn choose(title_list: &TitleList, id: Option<TitleId>) -> Result<Choice> {
    match id {
        Some(id) => {
            let choice = choose_by_id(title_list, id)?;
            title_list.ensure_updates_known(choice.original_id)?;
            Ok(choice)
        }
        None => choose_the_only(title_list),
    }
}

fn choose_by_id(title_list: &TitleList, id: TitleId) -> Result<Choice> {
    let titles = title_list.titles();
    if let Some(title) = titles.iter().find(|title| title.id() == id) {
        return Ok(Choice { original_id: title.original_id(), id_offset: 0 });
    }
    for title in titles {
        for record in title.cnmt().contents() {
            if record.kind() == ContentKind::Program && title.program_id(record) == id {
                let id_offset = record.id_offset();
                return Ok(Choice { original_id: title.original_id(), id_offset });
            }
        }
    }
    title_list.ensure_complete()?;
    let held: Vec<_> = titles.iter().map(Title::id).collect();
    bail!(NotFound, "it holds no title {id}, only {}", list(&held))
}

fn choose_the_only(title_list: &TitleList) -> Result<Choice> {
    // Add-ons beside one game leave no doubt which is the main program.
    let mut ids = originals_with(title_list, ContentKind::Program);
    if ids.is_empty() {
        ids = originals_with(title_list, ContentKind::Data);
    }
    if ids.len() > 1 {
        let error = error!(InvalidInput, "it holds several titles: {}", list(&ids));
        return Err(error.with_advice(Remedy::PickTitle { among: ids }));
    }
    // A title whose CNMT cannot be read may be another game, or the update of this one.
    title_list.ensure_complete()?;
    match ids.first() {
        Some(&original_id) => Ok(Choice { original_id, id_offset: 0 }),
        None => bail!(NotFound, "it lists no program and no data"),
    }
}

/// The games and add-ons that have a content of this kind, themselves or in an update.
fn originals_with(title_list: &TitleList, kind: ContentKind) -> Vec<TitleId> {
    let has_kind =
        |title: &&Title| title.cnmt().contents().iter().any(|record| record.kind() == kind);
    let mut ids: Vec<_> =
        title_list.titles().iter().filter(has_kind).map(Title::original_id).collect();
    ids.sort();
    ids.dedup();
    ids
}

fn list(ids: &[TitleId]) -> String {
    ids.iter().map(TitleId::to_string).collect::<Vec<_>>().join(", ")
}
