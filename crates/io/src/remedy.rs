//! What a person can do about a fault, where each front end has its own words for that.

use crate::{RightsId, TitleId};
use alloc::{string::String, vec::Vec};
use core::fmt;

/// A way out, with what it is about.
///
/// It displays in words that name no flag, button or method. A front end words those that it has a control
/// for, and leaves the others as they are: see [`Wording`](crate::Wording).
#[derive(Clone, Debug, Eq, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(tag = "kind", rename_all = "snake_case")
)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub enum Remedy {
    /// Give the key of this name.
    AddKey {
        /// The key's name, as key files have it.
        name: String,
        /// Where it is to be had, in words.
        how: String,
    },
    /// Give the right value for the key of this name.
    CorrectKey {
        /// The key's name, as key files have it.
        name: String,
        /// Where it is to be had, in words.
        how: String,
    },
    /// Give the ticket or the title key for this rights ID.
    AddTitleKey {
        /// What the title key is for.
        rights_id: RightsId,
    },
    /// Give the ticket of a 3DS title that has none.
    AddTicket,
    /// Give the seed of this 3DS title.
    AddSeed {
        /// Its ID.
        title: TitleId,
    },
    /// Give a key file, since none was read.
    AddKeyFile,
    /// See that the right key files were read.
    CheckKeyFiles {
        /// Their names, and why any was of no use.
        read: String,
    },

    /// Give the original release of this title as the base.
    GiveBase {
        /// Its ID.
        base: TitleId,
    },
    /// Give the very release that the update was made for.
    GiveUnchangedBase,
    /// Give a base that is not sparse, or the update that it came with.
    GiveWholeBase,
    /// Open the update of this sparse file, with the file as its base.
    OpenAsBase,
    /// Repack the update of this sparse file, with the file as its base.
    RepackAsBase,
    /// Let the image and its base change places.
    SwapWithBase,
    /// Install a 3DS update beside its game, or change it without a base.
    DropBase,

    /// Pick one of these titles.
    PickTitle {
        /// Their IDs.
        among: Vec<TitleId>,
    },
    /// Pick this program of the image.
    PickProgram {
        /// Its ID.
        program: TitleId,
    },
    /// Pick the title that a mod is for, if the package has it.
    PickAnotherTitle,
    /// Convert this title by itself, and merge it with the result.
    TakeTitleOut {
        /// Its ID.
        title: TitleId,
    },
    /// Merge the add-on with its game.
    Merge,

    /// Verify the images, to find the one that was changed.
    VerifyEach,
    /// Verify the image against the catalogue.
    VerifyListed,
    /// Verify the image to learn more, or turn the checks off.
    TakeDamageAlong,
    /// Turn the checks off, if only they need the key.
    SkipChecksForKey,
    /// Turn the checks off for a module that was edited.
    AcceptEdit,

    /// Allow files to be replaced.
    Overwrite,
    /// Run alone, and allow files to be replaced.
    OverwriteAlone,
    /// Make room, and allow what was written so far to be replaced.
    MakeRoom,
    /// Move the input that is in the way, or write elsewhere.
    SpareInput,
    /// Replace the link by a folder, or write to where it leads.
    AvoidLink,
    /// Write the image in parts.
    WriteParts,
    /// Ask for smaller parts.
    SmallerParts,
    /// Ask for larger parts.
    LargerParts,
    /// Allow so many bytes to come of so few.
    AllowExpansion {
        /// The size of the input.
        input: u64,
        /// The size of the output.
        output: u64,
    },
    /// Escape the names that the file system refuses.
    EscapeNames,
    /// Escape the names that the file system takes for each other.
    EscapeTwins,
    /// Save this one file under a name of your choice.
    SaveUnderAnotherName,
    /// Compare the two files that want one name, or name them in another way.
    CompareOrRename,
    /// Say how large the padded card is to be.
    GiveSize,
    /// Say which title it is for.
    GiveTitle,
    /// Say by which method it is to be encrypted.
    GiveMethod,
    /// Have the images that need no change copied too.
    CopyRest,
    /// Have the input kept.
    KeepInput,
    /// Ask for decryption by name, if its loss is meant.
    AskToDecrypt,

    /// Name a file in the folder, or have it searched.
    SearchFolder,
    /// Take this folder as one title, and do not search it.
    TakeFolderWhole {
        /// Its path.
        folder: String,
    },
    /// Read it as a file.
    ReadAsFile,
    /// Name a file in the file system, extract it, or read it raw as one file.
    ReadRaw,
    /// List the folder.
    List,
    /// List the package, for what lies beside its shortcuts.
    ListRest,

    /// Leave the checks on, so that no damage is sealed under new hashes.
    KeepChecksOn,
    /// Ask for a whole game in the place of its one program.
    MakeGameOfProgram,
    /// Ask for a whole game in the place of an update.
    MakeGameOfUpdate,
    /// Decompress it first.
    Decompress,
    /// Extract it, and pack the changed folder.
    ExtractAndPack,
    /// Build the NRO again, with devkitPro's tool.
    RebuildNro,
    /// Build the 3DSX again, with devkitPro's tool.
    Rebuild3dsx,
    /// Do not take the code raw, so that it is stored as the extended header states.
    StoreCodeAsStated,

    /// Apply the patch first, or give it as a mod.
    ApplyPatch,
    /// Give the patch's folder as a mod.
    GiveAsMod,
    /// Use the version of the game that the mod is for.
    UseVersionOfMod,
    /// Put files that are in no mod's layout straight into the RomFS.
    RepackBareFiles,
    /// Do without the change, choose another loader, or build it into the game.
    BuildIn,
    /// Give the folder that holds `romfs` and `exefs`.
    GiveFolderAround,
    /// Ask for these files to be removed, if that is meant.
    RemovePaths {
        /// Some of them.
        paths: String,
    },
    /// Use the dump that a patch was made for.
    UseDumpOfPatch,
    /// Apply a patch to the whole image, and not as a mod.
    PatchImage,
    /// Edit the code of this version.
    EditThisVersion,
    /// Turn the checks off, to get a damaged file of a save as it is stored.
    TakeAsStored,
}

impl fmt::Display for Remedy {
    #[rustfmt::skip]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::AddKey { how, .. } => how,
            Self::CorrectKey { how, .. } => how,
            Self::AddTitleKey { rights_id } => return write!(f, "give the ticket for {rights_id} as a key file; or put it beside a loose NCA, or the key into title.keys"),
            Self::AddTicket => "put the title's cetk or .tik beside its TMD, or give it as a key file",
            Self::AddSeed { title } => return write!(f, "dump seeddb.bin from the console that has {title}, and give it as a key file"),
            Self::AddKeyFile => "No key file was read: give one, such as prod.keys or aes_keys.txt",
            Self::CheckKeyFiles { read } => return write!(f, "Key files read: {read}"),
            Self::GiveBase { base } => return write!(f, "give the original release of {base} as the base"),
            Self::GiveUnchangedBase => "give the unchanged release that the update was made for as the base; if this is it, the update is damaged",
            Self::GiveWholeBase => "use the update that came with this base, or a whole base",
            Self::OpenAsBase => "open that update, with this file as its base",
            Self::RepackAsBase => "repack its update instead, with this file as its base",
            Self::SwapWithBase => "open the update, with the game as its base",
            Self::DropBase => "install it beside the game; to change the update itself, give it no base",
            Self::PickTitle { .. } => "pick one of them",
            Self::PickProgram { program } => return write!(f, "pick the program {program}"),
            Self::PickAnotherTitle => "in a package of several titles, pick that one",
            Self::TakeTitleOut { title } => return write!(f, "convert {title} by itself, and merge it with the result"),
            Self::Merge => "on the Switch, merging makes one package of a game and its add-ons",
            Self::VerifyEach => "verifying them tells which was changed",
            Self::VerifyListed => "verifying it tells whether it is damaged, or the catalogue lacks it",
            Self::TakeDamageAlong => "verifying it tells more; unless the file is cut short, the damage can be taken along with the checks off",
            Self::SkipChecksForKey => "If only the check needs that key, turn the checks off",
            Self::AcceptEdit => "if it was edited, turn the checks off to give it new hashes",
            Self::TakeAsStored => "copy it from the console again if you can; with the checks off, it is read as it is stored",
            Self::Overwrite => "allow it to be replaced",
            Self::OverwriteAlone => "let one run at a time write into this folder, and allow it to replace files",
            Self::MakeRoom => "make room, and run it again, replacing files",
            Self::UseDumpOfPatch => "use the region and the version that the patch names, unchanged and verified; an encrypted form is tried only with the keys",
            Self::PatchImage => "apply it to the image as a patch, which also tries the image's other forms",
            Self::EditThisVersion => "extract this version's exefs, and make the edit there; if the code was not edited, say which version the copy is of",
            Self::SpareInput => "it is an input, which no output is written over: move it away, or write to another folder",
            Self::AvoidLink => "put a folder in its place, or write to where it leads",
            Self::WriteParts => "on FAT32, write it in parts; or write to a file system that takes files this large",
            Self::SmallerParts => "ask for smaller parts",
            Self::LargerParts => "ask for larger parts",
            Self::AllowExpansion { input, output } => return write!(f, "{input} bytes would become {output}; if that is meant, lift the limit on expansion"),
            Self::EscapeNames => "escape the names, or write to another file system",
            Self::EscapeTwins => "escape the names, or write to a file system that tells capitals apart",
            Self::SaveUnderAnotherName => "save it by itself, under another name",
            Self::CompareOrRename => "verifying their folder tells whether both are the same; or use another pattern",
            Self::GiveSize => "give the size",
            Self::GiveTitle => "give the title's ID",
            Self::GiveMethod => "give the method: 0x00, 0x01, 0x0A or 0x0B",
            Self::CopyRest => "have them copied, for a whole shelf there",
            Self::KeepInput => "keep the input, or choose a form that gives it again",
            Self::AskToDecrypt => "if that loss is meant, ask for decryption",
            Self::SearchFolder => "name a file in it, or have it searched for images",
            Self::TakeFolderWhole { folder } => return write!(f, "to keep a title whole, take its folder as one image, such as {folder}"),
            Self::ReadAsFile => "read it as a file",
            Self::ReadRaw => "name a file in it, or extract it; read raw, it is one file",
            Self::List => "a listing shows what there is",
            Self::ListRest => "a listing shows what else there is",
            Self::KeepChecksOn => "with the checks off, any damage in the input now lies under new hashes, and cannot be found again",
            Self::MakeGameOfProgram => "as an NSP it would be a game with its name and icon",
            Self::MakeGameOfUpdate => "as an NSP with the update built in it would be a whole game",
            Self::Decompress => "decompress it first",
            Self::ExtractAndPack => "extract it, and pack a file system of the changed folder",
            Self::RebuildNro => "extract its files, pack a new RomFS, and give that to devkitPro's elf2nro",
            Self::Rebuild3dsx => "extract its files, and give the changed folder to devkitPro's 3dsxtool as its RomFS",
            Self::StoreCodeAsStated => "raw code is stored as it is given, which is not the form that the extended header states",
            Self::ApplyPatch => "apply it to that file first, or give an IPS or a BPS as a mod",
            Self::GiveAsMod => "to apply that patch, give its folder as a mod",
            Self::UseVersionOfMod => "use the version that the mod was made for: the game alone, or its update with the game as its base. An IPS must be named after all of a build ID",
            Self::RepackBareFiles => "for bare game files, repack the game's romfs with them",
            Self::BuildIn => "leave that out, make the mod for another loader, or build the change into the game",
            Self::GiveFolderAround => "give the folder around those",
            Self::RemovePaths { paths } => return write!(f, "unless it is marked for removal: {paths}"),
        })
    }
}
