//! The file systems of a content, and what the files there say of its title.

use crate::content::Content;
use karuta_io::{Result, Source, error};
use karuta_meta::Nacp;
use karuta_nca::{ContentType, Contents, Role};
use karuta_pfs0::Pfs0;
use karuta_romfs::RomFs;

impl Content {
    /// Its RomFS, with the base's files beneath it if it is an update's.
    pub fn romfs(&self) -> Result<RomFs> {
        self.open_role(Role::RomFs)?.romfs()
    }

    /// The ExeFS of a program.
    pub fn exefs(&self) -> Result<Pfs0> {
        Pfs0::open(self.open_role(Role::ExeFs)?.data())
    }

    /// The names and the version in a Control NCA.
    pub fn nacp(&self) -> Result<Nacp> {
        let file = self.romfs()?.get("control.nacp")?.data();
        Nacp::open(file.ok_or_else(|| error!(NotFound, "control.nacp is a folder"))?)
    }

    /// The JPEG in a Control NCA: the English one if there is one.
    pub fn icon(&self) -> Result<Source> {
        let no_icon = || {
            error!(NotFound, "this NCA has no icon")
                .with_hint("a title's icon is in its Control NCA")
        };
        if self.nca().header().content_type() != ContentType::Control {
            return Err(no_icon());
        }
        let romfs = self.romfs()?;
        let mut icons = Vec::new();
        for file in romfs.read_dir(&romfs.root()?) {
            let file = file?;
            if file.name().starts_with("icon_") && file.name().ends_with(".dat") {
                icons.push(file);
            }
        }
        let best = icons.iter().min_by_key(|icon| (!icon.name().contains("English"), icon.name()));
        best.and_then(|icon| icon.data()).ok_or_else(no_icon)
    }

    fn open_role(&self, role: Role) -> Result<Contents> {
        self.open_section(&self.nca().section_for(role)?)
    }
}
