use karuta_layout::TitleId;
use karuta_tree::Console;
use std::fmt;

/// What is to load a mod.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Loader {
    /// The Switch's custom firmware.
    Atmosphere,
    /// yuzu and its forks, such as Eden.
    Yuzu,
    /// Ryujinx and its forks.
    Ryujinx,
    /// The 3DS's custom firmware.
    Luma,
    /// Azahar, and Citra before it.
    Azahar,
}

impl Loader {
    pub(crate) fn console(self) -> Console {
        if matches!(self, Self::Luma | Self::Azahar) { Console::ThreeDs } else { Console::Switch }
    }

    /// Where a mod's files go, from the top of the SD card or of the emulator's data folder.
    pub(crate) fn folder(self, id: TitleId, name: &str) -> String {
        let id = id.get();
        match self {
            Self::Atmosphere => format!("atmosphere/contents/{id:016X}"),
            Self::Yuzu => format!("load/{id:016X}/{name}"),
            Self::Ryujinx => format!("mods/contents/{id:016X}/{name}"),
            Self::Luma => format!("luma/titles/{id:016X}"),
            Self::Azahar => format!("load/mods/{id:016X}"),
        }
    }
}

impl fmt::Display for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Atmosphere => "Atmosphère",
            Self::Yuzu => "yuzu",
            Self::Ryujinx => "Ryujinx",
            Self::Luma => "Luma3DS",
            Self::Azahar => "Azahar",
        })
    }
}
