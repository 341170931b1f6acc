//! The library's remedies, in the words of the page's controls.

use karuta::{Error, Remedy};

pub(crate) fn worded(error: &Error) -> Error {
    let mut error = error.clone();
    error.reword(wording);
    error
}

/// What the page has no control for is left to the command, which is named without its flags.
#[rustfmt::skip]
pub(crate) fn wording(remedy: &Remedy) -> String {
    String::from(match remedy {
        Remedy::AddTitleKey { rights_id } => return format!("add the ticket {rights_id}.tik to this page, or a title.keys that has its key"),
        Remedy::AddTicket => "add the title's cetk or .tik to this page",
        Remedy::AddSeed { .. } => "dump seeddb.bin from the console that has the title, and add it to this page",
        Remedy::AddKeyFile => "Add your key file to this page: prod.keys for the Switch, or aes_keys.txt for the 3DS",
        Remedy::GiveBase { base } => return format!("add the original release of {base} to this page; in the viewer, choose it as the base"),
        Remedy::GiveUnchangedBase => "add the unchanged release that the update was made for, and choose it as the base; if this is it, the update is damaged",
        Remedy::GiveWholeBase => "add the update that came with this base, or a whole base",
        Remedy::OpenAsBase | Remedy::RepackAsBase => "add its update to this page, and open that",
        Remedy::SwapWithBase => "open the update, and choose the game as its base",
        Remedy::DropBase => "install it beside the game; to change the update itself, choose no base",
        Remedy::PickTitle { .. } => "choose one under \"Title\"",
        Remedy::PickProgram { program } => return format!("choose {program} under \"Title\"; if it is not there, the karuta command can pick it"),
        Remedy::PickAnotherTitle => "in a package of several titles, choose that one under \"Title\"",
        Remedy::TakeTitleOut { .. } => "keep the original for it, or let the karuta command take it out and merge it with the result",
        Remedy::Merge => "on the Switch, the karuta command can merge a game and its add-ons into one package",
        Remedy::VerifyEach => "\"Verify all\" tells which was changed",
        Remedy::VerifyListed => "\"Verify\" tells whether it is damaged, or the catalogue lacks it",
        Remedy::TakeDamageAlong => "\"Verify\" tells what the damage touches. The page makes no copy of a damaged image",
        Remedy::SkipChecksForKey => "If only the check needs that key, the karuta command can go on without it",
        Remedy::AcceptEdit => "if it was edited, the karuta command can take it as it is, and give it new hashes",
        Remedy::AllowExpansion { input, output } => return format!("{input} bytes would become {output}; if that is meant, use the karuta command"),
        Remedy::SearchFolder => "add the folder with \"Add a folder\"",
        Remedy::ReadAsFile => "choose it, and press \"Save\"",
        Remedy::List | Remedy::ListRest => "the top of the image shows what there is",
        Remedy::Decompress => "convert it to its uncompressed form first, and add that to this page",
        Remedy::MakeGameOfProgram => "to get a game with its name and icon, open the update's package",
        Remedy::MakeGameOfUpdate => "with its game as the base, it would be a whole game",
        Remedy::ExtractAndPack => "extract it, and let the karuta command pack the changed folder",
        Remedy::RebuildNro => "extract its files, let the karuta command pack a new RomFS, and give that to devkitPro's elf2nro",
        Remedy::ApplyPatch => "apply it to that file first, or add it to this page by itself",
        Remedy::GiveAsMod => "to apply that patch, add it to this page by itself",
        Remedy::UseVersionOfMod => "open the version that the mod was made for: the game alone, or its update with the game as the base. An IPS must be named after all of a build ID",
        Remedy::RepackBareFiles => "put bare game files into a folder named romfs, and add that",
        Remedy::PatchImage => "\"Apply\" under \"Patches\" also tries the whole image, its program and its RomFS",
        neutral => return neutral.to_string(),
    })
}
