//! Which folder each save is written to.

use crate::report::Listed;
use karuta_io::internal::hex_name;
use karuta_io::{Remedy, Result, TitleId, UserId, error, portable_name};
use karuta_tree::vfs::internal::Capacity;
use karuta_tree::{Console, SaveKind};
use std::collections::HashMap;

/// An emulator has zeros where a console has the names of its own folders.
const NO_ID: &str = "00000000000000000000000000000000";
/// The upper halves of IDs.
const OF_GAMES: u32 = 0x0004_0000;
const OF_SHARED_EXTDATA: u32 = 0x0004_8000;

/// How the saves are laid out in the folder that they are written to.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum Layout {
    /// As `<kind>/<ID>`, and those of a Switch in a folder for their user below that.
    #[default]
    Plain,
    /// As in the user folder of Azahar or Citra, with the files of metadata that those keep.
    Azahar,
    /// As in the `nand` folder of yuzu, Eden and their kin. Only the saves of users and of the device belong there.
    Yuzu,
}

/// The user that yuzu means: with dashes as its profile manager shows one, and without as that one's folder is named.
pub fn profile(text: &str) -> Result<UserId> {
    let number = hex_name(&text.replace('-', ""), 32).ok_or_else(|| {
        error!(InvalidInput, "a profile has 32 hex digits, with or without dashes")
    })?;
    Ok(UserId::new(if text.contains('-') { number } else { number.swap_bytes() }))
}

/// Where one save goes, as paths with `/` from the output folder.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub(crate) folder: String,
    pub(crate) metadata: Option<String>,
}

impl Layout {
    /// Fails if it is that of an emulator of the other console.
    pub(crate) fn ensure_suits(self, console: Console) -> Result<()> {
        let error = match (self, console) {
            (Self::Azahar, Console::Switch) => {
                error!(InvalidInput, "these saves are a Switch's, and Azahar is a 3DS")
            }
            (Self::Yuzu, Console::ThreeDs) => {
                error!(InvalidInput, "these saves are a 3DS's, and yuzu is a Switch")
            }
            _ => return Ok(()),
        };
        Err(error.with_hint("choose an emulator of their own console, or none"))
    }

    /// The place of each save, or nothing for one that has none here. No two get the same.
    pub(crate) fn targets(
        self,
        saves: &[Listed],
        console: Console,
        profile: Option<UserId>,
    ) -> Result<Vec<Option<Target>>> {
        let (mut targets, mut taken) = (Vec::new(), HashMap::<String, &Listed>::new());
        for listed in saves {
            let id = listed.save.id().ok_or_else(|| {
                error!(
                    InvalidInput,
                    "a 3DS save does not say whose it is once it is out of its folders"
                )
                .with_advice(Remedy::GiveTitle)
            })?;
            let mut target = match self {
                Self::Plain => Some(plain(listed, id, console)),
                Self::Azahar => azahar(listed.save.kind(), ensure_of_kind(id, listed.save.kind())?),
                Self::Yuzu => yuzu(listed, id, profile),
            };
            if let Some(Target { folder, .. }) = &mut target {
                while let Some(earlier) = taken.get(folder) {
                    if self != Self::Plain {
                        return Err(clash(earlier, listed, id));
                    }
                    *folder = format!("{folder}.{}", own_name(listed, console));
                }
                taken.insert(folder.clone(), listed);
            }
            targets.push(target);
        }
        Ok(targets)
    }
}

fn plain(listed: &Listed, id: TitleId, console: Console) -> Target {
    let (kind, user) = (listed.save.kind(), listed.save.user().unwrap_or_default());
    let folder = if console == Console::Switch {
        format!("{kind}/{id}/{user}")
    } else {
        format!("{kind}/{id}")
    };
    Target { folder, metadata: None }
}

/// What tells a save from another of its ID: its container's name, or in a 3DS's NAND the folder of its key.
fn own_name(listed: &Listed, console: Console) -> String {
    let mut steps = listed.path.rsplit('/');
    let name = if console == Console::Switch { steps.next() } else { steps.nth(3) };
    portable_name(name.unwrap_or_default()).to_lowercase()
}

/// An ID that was given by hand may be one under which the emulator would never look.
fn ensure_of_kind(id: TitleId, kind: SaveKind) -> Result<TitleId> {
    let high = (id.get() >> 32) as u32;
    let hint = match kind {
        SaveKind::Save if high >> 16 != 4 => "a 3DS game's starts with 0004",
        SaveKind::Extdata if high == OF_GAMES => {
            "it has one of its own, which the names of its two folders on the card make up"
        }
        _ => return Ok(id),
    };
    Err(error!(InvalidInput, "{id} cannot be the ID of this {kind}").with_hint(hint))
}

fn azahar(kind: SaveKind, id: TitleId) -> Option<Target> {
    let (high, low) = ((id.get() >> 32) as u32, id.get() as u32);
    let (card, nand) = (format!("sdmc/Nintendo 3DS/{NO_ID}/{NO_ID}"), format!("nand/data/{NO_ID}"));
    Some(match kind {
        SaveKind::Save => {
            let folder = format!("{card}/title/{high:08x}/{low:08x}/data/00000001");
            Target { metadata: Some(format!("{folder}.metadata")), folder }
        }
        SaveKind::Extdata => {
            let top = if high == OF_SHARED_EXTDATA { nand } else { card };
            let folder = format!("{top}/extdata/{high:08X}/{low:08X}");
            Target { metadata: Some(format!("{folder}/metadata")), folder }
        }
        SaveKind::System => {
            Target { folder: format!("{nand}/sysdata/{low:08X}/{high:08X}"), metadata: None }
        }
        _ => return None,
    })
}

/// What Azahar keeps of how a save was formatted.
pub(crate) fn azahar_metadata(kind: SaveKind, capacity: Capacity) -> Vec<u8> {
    let size = if kind == SaveKind::Save { 0x4_0000 } else { 0 };
    let words = [size, capacity.most_folders, capacity.most_files, capacity.duplicates_data.into()];
    words.map(u32::to_le_bytes).concat()
}

fn yuzu(listed: &Listed, id: TitleId, profile: Option<UserId>) -> Option<Target> {
    let user = match listed.save.kind() {
        SaveKind::Save => profile.or(listed.save.user()).unwrap_or_default(),
        SaveKind::Device => UserId::default(),
        _ => return None,
    };
    let folder =
        format!("user/save/0000000000000000/{:032X}/{:016X}", user.get().swap_bytes(), id.get());
    Some(Target { folder, metadata: None })
}

fn clash(earlier: &Listed, later: &Listed, id: TitleId) -> karuta_io::Error {
    let [one, other] = [earlier, later].map(|listed| match listed.save.user() {
        Some(user) => format!("{} of user {user}", listed.path),
        None => listed.path.clone(),
    });
    error!(InvalidInput, "two saves of {id} would share a folder: {one}, and {other}")
        .with_hint("pick one of them by its path")
}
