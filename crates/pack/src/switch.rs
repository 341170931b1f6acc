//! A Switch game, from the folders that hacBrewPack takes.

use crate::parts::Parts;
use karuta_io::{Result, Runner, Source, TitleId};
use karuta_keys::Keys;
use karuta_nso::Nso;
use karuta_pfs0::Pfs0;
use karuta_title::{BuiltTitle, PackageOptions, TitleBuilder};
use karuta_tree::PackKind;

pub(crate) fn game(
    parts: &mut Parts,
    new_id: Option<TitleId>,
    keys: &Keys,
    runner: &dyn Runner,
) -> Result<BuiltTitle> {
    let exefs = parts.needed_folder("exefs", "main and main.npdm")?.pack(PackKind::Pfs0, runner);
    let exefs = reviewed(exefs.map_err(|error| error.within("exefs"))?, parts)?;
    let control = parts.needed_folder("control", "control.nacp and its icons")?;
    let mut builder = TitleBuilder::new(exefs, control.pack(PackKind::RomFs, runner)?);
    if let Some(romfs) = parts.folder("romfs")? {
        builder.romfs(romfs.pack(PackKind::RomFs, runner)?);
    }
    if let Some(logo) = parts.folder("logo")? {
        builder.logo(logo.pack(PackKind::Pfs0, runner).map_err(|error| error.within("logo"))?);
    }
    if let Some(id) = new_id {
        builder.id(id);
    }
    let game = builder.build(keys, runner)?;
    look_over(game.draft(), keys, parts)?;
    Ok(game)
}

/// The ExeFS with new hashes in each module that was edited by hand.
fn reviewed(exefs: Source, parts: &mut Parts) -> Result<Source> {
    let files = Pfs0::open(exefs)?;
    let mut builder = files.edit();
    for file in files.entries() {
        let name = file.name();
        let rehashed =
            Nso::rehashed(&file.data()).map_err(|error| error.within(format!("exefs/{name}")))?;
        if let Some(data) = rehashed {
            parts.note(format!("exefs/{name} was edited by hand, so its own hashes are renewed"));
            builder.insert(name, data);
        } else if name == "main" && !Nso::detect(&file.data())? {
            parts.note("exefs/main is no NSO, so the game will not start");
        }
    }
    builder.build()
}

/// Opens the game as a loader would, and notes what is odd in it.
fn look_over(nsp: &Source, keys: &Keys, parts: &mut Parts) -> Result<()> {
    /// Those up to here are the system's own.
    const LAST_SYSTEM_ID: TitleId = TitleId::new(0x0100_0000_0000_FFFF);
    let package = PackageOptions::new(keys).open_nsp(nsp)?;
    let (npdm, control) = (package.main_content(None)?.npdm()?, package.main_control(None)?);
    let (id, acid) = (npdm.program_id(), npdm.acid());

    if id <= LAST_SYSTEM_ID || id != id.game() || id.add_on_base() < id {
        parts.note(format!(
            "{id} is not shaped like a game's ID, so it may be taken for another title"
        ));
    }
    if !(acid.lowest_program_id()..=acid.highest_program_id()).contains(&id) {
        parts.note(format!(
            "the ACID in main.npdm does not allow {id}, so a console will not start it"
        ));
    }
    let owner = control.nacp()?.settings().save_data_owner_id();
    if owner != id && owner != TitleId::default() {
        parts.note(format!("control.nacp gives it the saves of {owner}, and none of its own"));
    }
    if control.icons()?.is_empty() {
        parts.note("control has no icon, such as icon_AmericanEnglish.dat");
    }
    Ok(())
}
