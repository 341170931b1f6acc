//! What the sections of an NCA are called, and what they hold.

use crate::late_tables::LateTables;
use crate::plain::PlainFolder;
use karuta_io::{Result, Source};
use karuta_layout::TitleId;
use karuta_nca::{Contents, Nca, Role, Section};
use karuta_romfs_tree::RomFsFolder;
use karuta_title::Content;
use karuta_vfs::Context;
use karuta_vfs::internal::AnyFolder;
use std::sync::Arc;

pub(super) fn name_of(nca: &Nca, section: &Section) -> String {
    let is_first_of_its_role =
        nca.section_for(section.role()).is_ok_and(|first| first.index() == section.index());
    match section.role() {
        Role::ExeFs => "exefs".into(),
        Role::RomFs if is_first_of_its_role => "romfs".into(),
        Role::Logo => "logo".into(),
        _ => numbered_name(section),
    }
}

/// The name that every section answers to.
fn numbered_name(section: &Section) -> String {
    format!("section{}", section.index())
}

pub(super) fn named(nca: &Nca, name: &str) -> Option<Section> {
    nca.sections().find(|section| name_of(nca, section) == name || numbered_name(section) == name)
}

/// For one who has just read all of the section, and so has its tables at hand.
pub(super) fn file_system(
    nca: &Nca,
    section: &Section,
    contents: &Contents,
    context: &Context,
) -> Result<AnyFolder> {
    Ok(match section.role() {
        Role::RomFs => Arc::new(RomFsFolder::root(contents.romfs()?)?),
        Role::ExeFs => {
            Arc::new(PlainFolder::open(&contents.data(), Some(program_id_of(nca)), context)?)
        }
        _ => Arc::new(PlainFolder::open(&contents.data(), None, context)?),
    })
}

/// The file system of a section that is yet to be read.
pub(super) fn open(content: &Content, section: &Section, context: &Context) -> Result<AnyFolder> {
    let contents = content.open_section(section)?;
    if section.role() == Role::RomFs
        && content.is_solid()
        && let Some(tables) = LateTables::of(section, &contents)?
        && let Some(bytes) = tables.guess(content)?
    {
        return Ok(Arc::new(RomFsFolder::root(contents.romfs()?.with_tables(bytes))?));
    }
    file_system(content.nca(), section, &contents, context)
}

/// The ID that its NPDM must have. That of an update is its game's.
pub(super) fn program_id_of(nca: &Nca) -> TitleId {
    nca.header().program_id().original()
}

/// The `main.npdm` of a program, unless it has no ExeFS that opens by itself.
pub(super) fn npdm_file(nca: &Nca) -> Result<Option<Source>> {
    let Ok(section) = nca.section_for(Role::ExeFs) else { return Ok(None) };
    let stands_alone =
        section.header().is_ok_and(|header| !header.is_sparse() && !header.is_patch());
    if !stands_alone {
        return Ok(None);
    }
    Ok(nca.exefs()?.entry("main.npdm").map(|file| file.data()))
}
