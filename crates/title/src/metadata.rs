//! The file systems of a content, and what the files there say of its title.

use crate::content::Content;
use karuta_io::{Error, Result, Source, error};
use karuta_meta::{Nacp, Npdm};
use karuta_nca::{ContentType, Contents, Role};
use karuta_pfs0::Pfs0;
use karuta_romfs::RomFs;
use std::collections::BTreeMap;

impl Content {
    /// Its RomFS, with the base's files beneath it if it is an update's.
    pub fn romfs(&self) -> Result<RomFs> {
        let open = || self.open_role(Role::RomFs)?.romfs();
        let romfs = open().map_err(|error| self.locate("romfs", error))?;
        Ok(match self.location_of("romfs") {
            Some(location) => romfs.located(&location),
            None => romfs,
        })
    }

    /// The ExeFS of a program.
    pub fn exefs(&self) -> Result<Pfs0> {
        let open = || Pfs0::open(self.open_role(Role::ExeFs)?.data());
        let exefs = open().map_err(|error| self.locate("exefs", error))?;
        Ok(match self.location_of("exefs") {
            Some(location) => exefs.located(&location),
            None => exefs,
        })
    }

    /// What a program asks of the system.
    pub fn npdm(&self) -> Result<Npdm> {
        let file = self.exefs()?.entry("main.npdm").map(|entry| entry.data());
        let file = file.ok_or_else(|| error!(NotFound, "this program has no NPDM"));
        file.and_then(Npdm::open).map_err(|error| self.locate("exefs/main.npdm", error))
    }

    /// The names, the version and the settings in a Control NCA.
    pub fn nacp(&self) -> Result<Nacp> {
        let file = self.romfs()?.get("control.nacp")?.data();
        let file = file.ok_or_else(|| error!(NotFound, "control.nacp is a folder"));
        file.and_then(Nacp::open).map_err(|error| self.locate("romfs/control.nacp", error))
    }

    /// The JPEG in a Control NCA: the English one if there is one.
    pub fn icon(&self) -> Result<Source> {
        let icons = self.icons()?.into_iter();
        let best = icons.min_by_key(|(language, _)| !language.contains("English"));
        best.map(|(_, jpeg)| jpeg).ok_or_else(|| self.no_icon())
    }

    /// Each JPEG in a Control NCA, by its [language](karuta_meta::TitleName::language).
    pub fn icons(&self) -> Result<BTreeMap<String, Source>> {
        if self.nca().header().content_type() != ContentType::Control {
            return Err(self.no_icon());
        }
        let romfs = self.romfs()?;
        let mut icons = BTreeMap::new();
        for file in romfs.read_dir(&romfs.root()?) {
            let file = file?;
            let language = file.name().strip_prefix("icon_").and_then(|it| it.strip_suffix(".dat"));
            icons.extend(language.map(String::from).zip(file.data()));
        }
        Ok(icons)
    }

    fn no_icon(&self) -> Error {
        let error = error!(NotFound, "this NCA has no icon");
        self.locate("", error.with_hint("a title's icon is in its Control NCA"))
    }

    fn open_role(&self, role: Role) -> Result<Contents> {
        self.open_unlocated(&self.nca().section_for(role)?)
    }
}
