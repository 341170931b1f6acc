//! What the files within an NCA say of its title: the CNMT, the NACP and the NPDM.

use super::{DeltaFolder, NcaFolder, Package};
use crate::Title;
use crate::folder::Folder;
use crate::info::Describer;
use karuta_io::internal::attempt;
use karuta_io::{ErrorKind, Result, Source, error};
use karuta_meta::{Cnmt, Nacp, Npdm};
use karuta_nca::{ContentType, Nca, Role};
use karuta_pfs0::Pfs0;
use std::sync::Arc;

/// The CNMT in a Meta NCA, with the name of its file.
pub(super) fn read_cnmt(nca: &Nca) -> Result<(String, Cnmt)> {
    let missing = || error!(Damaged, "this Meta NCA holds no CNMT");
    let files =
        Pfs0::open(nca.section_for(Role::Partition).map_err(|_| missing())?.open()?.data())?;
    let file = files
        .entries()
        .iter()
        .find(|entry| Package::is_named(entry, "cnmt"))
        .ok_or_else(missing)?;
    Ok((file.name().into(), Cnmt::open(file.data())?))
}

pub(super) fn title_of(cnmt: &Cnmt, nacp: Option<&Nacp>) -> Title {
    let header = cnmt.header();
    let title = Title {
        kind: Some(header.kind()),
        base_id: cnmt.base_id(),
        version: Some(header.version()),
        ..Title::new(header.title_id())
    };
    named(title, nacp)
}

pub(super) fn named(title: Title, nacp: Option<&Nacp>) -> Title {
    Title {
        display_version: nacp.map(Nacp::display_version),
        name: nacp.and_then(Nacp::title).cloned(),
        ..title
    }
}

impl NcaFolder {
    pub(super) fn romfs(&self) -> Result<karuta_romfs::RomFs> {
        self.contents(&self.nca.section_for(Role::RomFs)?)?.romfs()
    }

    pub(super) fn nacp(&self) -> Result<Nacp> {
        let file = self.romfs()?.get("control.nacp")?.data();
        Nacp::open(file.ok_or_else(|| error!(NotFound, "control.nacp is a folder"))?)
    }

    /// The NPDM of a program, unless it has no ExeFS that can stand alone.
    pub(super) fn npdm(&self) -> Result<Option<Source>> {
        let section = self
            .nca
            .section_for(Role::ExeFs)
            .ok()
            .filter(|it| it.header().is_ok_and(|it| !it.is_sparse() && !it.is_patch()));
        let files = section.map(|it| Pfs0::open(it.open()?.data())).transpose()?;
        Ok(files.and_then(|files| Some(files.entry("main.npdm")?.data())))
    }

    pub(super) fn describe_metadata(&self, out: &mut Describer) -> Result<()> {
        match self.nca.header().content_type() {
            ContentType::Meta => drop(out.detail("cnmt", read_cnmt(&self.nca)?.1)),
            ContentType::Control => drop(out.detail("nacp", absent_as_none(self.nacp())?)),
            ContentType::Program => {
                // Homebrew and tests put anything there, and no hash says that it is wrong.
                let bytes = self
                    .npdm()?
                    .map(|file| karuta_layout::internal::read_metadata(&file))
                    .transpose()?;
                out.detail("npdm", bytes.and_then(|bytes| Npdm::open(bytes).ok()));
            }
            _ => {
                let files = self
                    .nca
                    .section_for(Role::Partition)
                    .ok()
                    .map(|it| Pfs0::open(it.open()?.data()))
                    .transpose()?;
                if let Some(fragment) = files.as_ref().and_then(|it| it.entry("fragment")) {
                    attempt(DeltaFolder::open(&fragment.data()))?
                        .map(|delta| Arc::new(delta).describe(out))
                        .transpose()?;
                }
            }
        }
        Ok(())
    }
}

fn absent_as_none<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::Incomplete) => {
            Ok(None)
        }
        other => other.map(Some),
    }
}
