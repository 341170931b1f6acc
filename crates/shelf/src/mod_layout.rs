//! What each file of a mod is, by its path. The loaders' layouts do not contradict each other, so all are
//! read at once, with any folders around them.

use karuta_io::TitleId;
use karuta_io::internal::has_extension;
use karuta_tree::Console;

/// The variants stand in the order in which they apply.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Role {
    /// Citra's `GAME.romfs`, which stands for all of the RomFS.
    WholeRomFs,
    /// `romfs.bin`, whose files replace or join the game's.
    RomFsImage,
    RomFsFile,
    /// A stub or a patch under `romfs_ext`.
    RomFsEdit,
    /// `exefs.nsp` or Citra's `GAME.exefs`, which stands for all of the ExeFS.
    ExeFsImage,
    ExeFsStub,
    ExeFsFile,
    /// A BPS for a file of a Switch program, as that is stored.
    ExeFsEdit,
    ExHeader,
    /// An IPS or a pchtxt for an NSO, or an IPS or a BPS for the 3DS's code.
    CodePatch,
    NroPatch,
    Cheat,
}

#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Placed {
    pub role: Role,
    /// The folder that is the mod proper. A download may hold several.
    pub root: String,
    /// Its path in the RomFS, or else its name in the ExeFS.
    pub within: String,
    /// The title whose folder it lies in, if any.
    pub title: Option<TitleId>,
}

/// Nothing for a file that no loader reads, such as a readme.
pub fn place(path: &str, console: Console) -> Option<Placed> {
    let steps: Vec<_> = path.split('/').collect();
    let (&name, folders) = steps.split_last()?;
    let (around, below) = folders.split_at(
        folders.iter().position(|step| marker_of(step).is_some()).unwrap_or(folders.len()),
    );
    let marker = below.first().and_then(|step| marker_of(step));
    let from_marker = steps.get(around.len().saturating_add(1)..).unwrap_or_default().join("/");

    let (role, within) = match marker {
        Some("romfs" | "romfslite") => (Role::RomFsFile, from_marker),
        Some("romfs_ext") => (Role::RomFsEdit, from_marker),
        Some("cheats") => (Role::Cheat, from_marker),
        Some("nro_patches") => (Role::NroPatch, from_marker),
        Some("exefs") if below.len() > 1 => return None,
        None if name.eq_ignore_ascii_case("romfs.bin") => (Role::RomFsImage, name.into()),
        marker => match console {
            Console::Switch => of_switch(name, marker == Some("exefs"))?,
            Console::ThreeDs => of_3ds(name, marker == Some("exefs"))?,
            _ => return None,
        },
    };
    // Patches by build ID are for whichever title has the module.
    let title = title_among(around);
    Some(Placed { role, root: around.join("/"), within, title })
}

pub const MARKERS: [&str; 7] =
    ["romfs", "romfslite", "romfs_ext", "exefs", "exefs_patches", "nro_patches", "cheats"];

/// Citra has `GAME.exefsdir` beside the image for `exefs`.
fn marker_of(folder: &str) -> Option<&'static str> {
    let known = MARKERS.into_iter().find(|marker| folder.eq_ignore_ascii_case(marker));
    known.or(has_extension(folder, "exefsdir").then_some("exefs"))
}

/// Whether the Switch loads a file of this name from an ExeFS.
pub fn is_loaded(name: &str) -> bool {
    let stem = name.strip_suffix(|last: char| last.is_ascii_digit()).unwrap_or_default();
    ["main", "main.npdm", "rtld", "sdk"].contains(&name)
        || ["subsdk", "wkc", "compat"].contains(&stem)
}

/// The first half of a build ID looks the same, but rarely starts with a zero.
pub fn title_id(step: &str) -> Option<TitleId> {
    step.parse().ok().filter(|_| step.len() == 16 && step.starts_with('0'))
}

/// The last of these folders that is a title's. Where loaders keep their titles, any ID is one.
fn title_among(folders: &[&str]) -> Option<TitleId> {
    const OF_TITLES: [&str; 2] = ["contents", "titles"];
    let (&last, around) = folders.split_last()?;
    let parent = around.last().copied().unwrap_or_default();
    let is_among_titles = OF_TITLES.iter().any(|name| parent.eq_ignore_ascii_case(name));
    let any_id = last.parse().ok().filter(|_| is_among_titles && last.len() == 16);
    any_id.or_else(|| title_id(last)).or_else(|| title_among(around))
}

/// The IDs of games that the last of these folders to have any mentions, as `Game [0100…]` does.
pub fn labels(folders: &str) -> Vec<TitleId> {
    folders.rsplit('/').map(ids_within).find(|ids| !ids.is_empty()).unwrap_or_default()
}

fn ids_within(name: &str) -> Vec<TitleId> {
    let words = name.split(|letter: char| !letter.is_ascii_alphanumeric());
    words
        .filter(|word| word.starts_with("010") || word.starts_with("0004"))
        .filter_map(title_id)
        .collect()
}

fn of_switch(name: &str, is_in_exefs: bool) -> Option<(Role, String)> {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    Some(match extension.to_ascii_lowercase().as_str() {
        "ips" | "pchtxt" => (Role::CodePatch, name.into()),
        "nsp" if stem.eq_ignore_ascii_case("exefs") => (Role::ExeFsImage, name.into()),
        "stub" if is_in_exefs => (Role::ExeFsStub, stem.into()),
        "txt" | "md" | "pdf" | "html" | "url" | "png" | "jpg" | "gif" | "bps" => return None,
        _ if ["LICENSE", "README", "code.bin"].contains(&name) => return None,
        _ if is_in_exefs => (Role::ExeFsFile, name.into()),
        _ => return None,
    })
}

fn of_3ds(name: &str, is_in_exefs: bool) -> Option<(Role, String)> {
    let name = name.to_ascii_lowercase();
    let file = |name: &str| (Role::ExeFsFile, name.into());
    Some(match name.as_str() {
        "exheader.bin" => (Role::ExHeader, name),
        _ if has_extension(&name, "exheader") => (Role::ExHeader, "exheader.bin".into()),
        _ if has_extension(&name, "romfs") => (Role::WholeRomFs, name),
        _ if has_extension(&name, "exefs") => (Role::ExeFsImage, name),
        "code.ips" | "code.bps" => (Role::CodePatch, name),
        "code.bin" => file(".code"),
        "icon.bin" => file("icon"),
        "banner.bnr" | "banner.bin" => file("banner"),
        "logo.bcma.lz" | "logo.bin" => file("logo"),
        ".code" | "icon" | "banner" | "logo" if is_in_exefs => file(&name),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_marker_counts_and_the_id_is_the_last_before_it() {
        let placed = place(
            "v2/0100000000000000/load/0100ca2d00000000/Cool/RomFS/exefs/a.ips",
            Console::Switch,
        )
        .unwrap();
        assert_eq!((placed.role, placed.within.as_str()), (Role::RomFsFile, "exefs/a.ips"));
        assert_eq!(placed.title, Some(TitleId::new(0x0100_CA2D_0000_0000)));
    }

    #[test]
    fn a_system_module_is_another_title_and_a_build_id_is_none() {
        let title = |path| place(path, Console::Switch).unwrap().title.map(TitleId::get);
        assert_eq!(title("contents/420000000007E51A/exefs.nsp"), Some(0x4200_0000_0007_E51A));
        assert_eq!(title("60 fps/420000000007E51A/exefs/main"), None);
    }

    #[test]
    fn each_console_has_its_own_names_for_code() {
        assert_eq!(place("x/code.bin", Console::ThreeDs).unwrap().within, ".code");
        assert_eq!(place("x/code.bin", Console::Switch), None);
        assert_eq!(
            place("exefs_patches/0100000000000000/AB.ips", Console::Switch).unwrap().title,
            None
        );
    }
}
