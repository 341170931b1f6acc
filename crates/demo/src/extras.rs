//! A mod, a patch and a catalogue for the demo's games.

use crate::content::{game_files, romfs, text};
use crate::programs::build_id;
use karuta_dat::Checksums;
use karuta_io::{Result, Serial, Source};
use karuta_ncsd::Ncsd;
use karuta_patch::Bps;
use karuta_romfs::Variant;

/// Makes the game's program say "Howdy".
pub(crate) fn patch() -> Source {
    text(&format!(
        "@nsobid-{}\n@flag offset_shift 0x100\n@enabled\n00001000 486F776479\n",
        build_id("game")
    ))
}

/// Translates the 3DS game. It is for its RomFS as one file.
pub(crate) fn translation() -> Result<Source> {
    let (old, mut new) = (game_files(), game_files());
    new.insert("text/en.txt".into(), text("Bienvenue au jardin.\n"));
    let [old, new] = [old, new]
        .map(|files| karuta_hashtree::ctr::build(&romfs(Variant::Ctr, &files)?, &Serial)?.to_vec());
    Ok(Bps::between(&old?, &new?).as_bytes().to_vec().into())
}

/// Lists the 3DS card filled up, and the Switch game NCA by NCA.
pub(crate) fn catalogue(card: &Source, game: &crate::Files) -> Result<Source> {
    let rom = |name: &str, data: &Source| -> Result<String> {
        let sums = Checksums::of(data, &Serial)?;
        let (crc32, sha1) =
            (sums.crc32().unwrap_or(0), hex::encode(sums.sha1().unwrap_or_default()));
        Ok(format!(
            "    <rom name=\"{name}\" size=\"{}\" crc=\"{crc32:08x}\" sha1=\"{sha1}\"/>\n",
            sums.size()
        ))
    };
    let full_card = rom("game.3ds", &Ncsd::open(card, &crate::keys::all())?.padded(None)?)?;
    let ncas = game.iter().map(|(name, nca)| rom(name, nca)).collect::<Result<String>>()?;
    let games = [("Karuta no Niwa (Japan)", full_card), ("Paper Garden (World)", ncas)];
    let games =
        games.map(|(name, roms)| format!("  <game name=\"{name}\">\n{roms}  </game>\n")).concat();
    Ok(text(&format!("<?xml version=\"1.0\"?>\n<datafile>\n{games}</datafile>\n")))
}
