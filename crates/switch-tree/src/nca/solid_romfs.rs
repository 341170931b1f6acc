//! The RomFS of a solid NCZ, which is opened so that its files can be read in one pass.

use crate::late_tables::LateTables;
use karuta_io::{Result, Source};
use karuta_nca::Contents;
use karuta_romfs::RomFs;
use karuta_romfs_tree::RomFsFolder;
use karuta_title::Content;
use karuta_vfs::internal::{AnyFolder, Copier, Descendants, Edits, Repacker};
use karuta_vfs::{Child, Describer, Folder, Format, Verifier};
use std::sync::Arc;

pub(super) fn open(
    content: &Content,
    contents: &Contents,
    tables: &LateTables,
) -> Result<AnyFolder> {
    let romfs = contents.romfs()?;
    Ok(match tables.guess(content)? {
        Some(bytes) => Arc::new(RomFsFolder::root(romfs.with_tables(bytes))?),
        None => Arc::new(Unreached { romfs, bytes: contents.data() }),
    })
}

/// A RomFS whose tables are a whole pass away.
struct Unreached {
    romfs: RomFs,
    bytes: Source,
}

impl Unreached {
    /// It opens late, so that a walk can make its copy on the way to the tables.
    fn root(&self) -> Result<RomFsFolder> {
        RomFsFolder::root(self.romfs.clone())
    }
}

impl Folder for Unreached {
    fn format(&self) -> Format {
        RomFsFolder::format_of(&self.romfs)
    }

    fn list(&self) -> Result<Vec<Child>> {
        self.root()?.list()
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        self.root()?.find(name)
    }

    fn descendants(&self) -> Result<Option<Descendants>> {
        self.root()?.descendants()
    }

    fn in_copy(&self, copier: &Copier) -> Result<Option<AnyFolder>> {
        let Some(copy) = copier(&self.bytes)? else { return Ok(None) };
        Ok(Some(Arc::new(RomFsFolder::root(RomFs::open(copy, self.romfs.variant())?)?)))
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        self.root()?.describe(out)
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        self.root()?.verify(out)
    }

    fn repack(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        self.root()?.repack(edits, repacker)
    }
}
