#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod art;
#[allow(missing_docs, reason = "internal")]
mod content;
#[doc(hidden)]
pub mod ctr;
mod extras;
#[doc(hidden)]
pub mod keys;
#[doc(hidden)]
pub mod programs;
#[doc(hidden)]
pub mod saves;
#[cfg(feature = "storage")]
#[doc(hidden)]
pub mod storage;
#[doc(hidden)]
pub mod switch;

#[doc(hidden)]
pub use content::{Files, game_files, noise, romfs, updated_files};
pub use karuta_io as io;
pub use karuta_io::{Error, ErrorKind, Result, Source};

use std::collections::BTreeMap;

/// The files of the demo, by path:
///
/// | Path | Is |
/// |---|---|
/// | `switch.keys`, `3ds.keys` | the throwaway keys |
/// | `game.xci`, `game.nsp` | a Switch game, on a card and as a package |
/// | `update.nsp` | its update |
/// | `game.3ds`, `game.cia` | a 3DS game, on a card and as a package |
/// | `tools.nro`, `tools.3dsx` | homebrew for each console |
/// | `saves/0000000000000001`, `saves/3ds.sav` | a save of each game |
/// | `mod/` | a mod for the Switch game, with a file and a code patch |
/// | `french.bps` | a translation of the 3DS game |
/// | `catalogue.dat` | a catalogue that lists both games |
/// | `changes/text/en.txt` | a file to repack either game with |
pub fn files() -> Result<BTreeMap<&'static str, Source>> {
    let (game, update) = switch::game_and_update()?;
    let program =
        ctr::program(ctr::GAME, &game_files())?.build(&keys::all(), &karuta_io::Serial)?;
    let parts = [program, ctr::manual(ctr::GAME)?];
    let card = ctr::card(ctr::GAME, &parts).build()?;
    Ok(BTreeMap::from([
        ("catalogue.dat", extras::catalogue(&card, &game)?),
        ("french.bps", extras::translation()?),
        ("saves/0000000000000001", saves::switch_save(switch::GAME).build(&saves::files())?),
        ("saves/3ds.sav", saves::ctr_save()?),
        ("tools.nro", programs::nro()?),
        ("tools.3dsx", programs::threedsx()?),
        ("mod/exefs/1.0.0.pchtxt", extras::patch()),
        ("mod/romfs/text/de.txt", content::text("Willkommen im Garten.\n")),
        ("switch.keys", keys::switch_text().into_bytes().into()),
        ("3ds.keys", keys::ctr_text().into_bytes().into()),
        ("game.xci", switch::card(&game)?.build()?),
        ("game.nsp", switch::package(&game)?),
        ("update.nsp", switch::package(&update)?),
        ("game.3ds", card),
        ("game.cia", ctr::package(ctr::GAME, &parts)?.build(&karuta_io::Serial)?),
        (
            "changes/text/en.txt",
            b"Welcome to the garden, in a better translation.\n".to_vec().into(),
        ),
    ]))
}
