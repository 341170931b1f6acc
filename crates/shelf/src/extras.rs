//! What lies between the images of a shelf: key files, catalogues, mods and patches.

use crate::mod_layout::{MARKERS, Role, place};
use crate::shelf::Shelf;
use karuta_dat::{Catalogue, is_named_as_catalogue};
use karuta_io::internal::has_extension;
use karuta_io::limits::{CATALOGUE_BYTES, KEY_FILE_BYTES};
use karuta_io::{Error, ErrorKind, Heap, Result, error};
use karuta_tree::vfs::internal::patch_kind;
use karuta_tree::{Console, Keys};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

/// The files that a search has come by, and that are no images.
#[derive(Clone, Debug, Default)]
pub struct Extras {
    keys: Keys,
    key_files: Vec<PathBuf>,
    catalogues: Vec<PathBuf>,
    mods: Vec<PathBuf>,
    inner_mods: Vec<PathBuf>,
    patches: Vec<PathBuf>,
    unused: Vec<(PathBuf, Option<Error>)>,
}

impl Extras {
    /// All that the [key files](Self::key_files) hold.
    pub fn keys(&self) -> &Keys {
        &self.keys
    }

    /// The key files and tickets.
    pub fn key_files(&self) -> &[PathBuf] {
        &self.key_files
    }

    /// The catalogues of checksums.
    pub fn catalogues(&self) -> &[PathBuf] {
        &self.catalogues
    }

    /// The mods. Each is the highest folder that holds a file for a mod loader and no game, or else a lone patch.
    pub fn mods(&self) -> &[PathBuf] {
        &self.mods
    }

    /// The folders within those that can be built in alone, as where a person keeps several mods side by side.
    pub fn inner_mods(&self) -> &[PathBuf] {
        &self.inner_mods
    }

    /// The xdelta, BPS and IPS that lie in no mod loader's folders, and so may be for a whole image. Each may be a mod too.
    pub fn patches(&self) -> &[PathBuf] {
        &self.patches
    }

    /// Whether `path` is one of the [mods](Self::mods), or lies in one. Some files of a mod are images too.
    pub fn is_of_mod(&self, path: &Path) -> bool {
        path.ancestors()
            .any(|step| self.mods.binary_search_by(|own| own.as_path().cmp(step)).is_ok())
    }

    /// The other files. One that is named like a catalogue or a key file comes with the reason why it is none.
    pub fn unused(&self) -> impl Iterator<Item = (&Path, Option<&Error>)> {
        self.unused.iter().map(|(path, error)| (path.as_path(), error.as_ref()))
    }

    /// Says whether it is a key file or a catalogue.
    fn take(&mut self, heap: &Heap, path: &Path) -> Result<bool> {
        let name = path.display().to_string();
        if is_named_as_catalogue(path) {
            ensure_catalogue(heap, path).map_err(|error| error.at(name))?;
            self.catalogues.push(path.into());
            return Ok(true);
        }
        let file = heap.open_file(path)?;
        if KEY_FILE_BYTES.check(file.size()).is_err() {
            return Ok(false);
        }
        let bytes = file.to_vec().map_err(|error| error.at(&name))?;
        let is_key_file = self.keys.add_if_key_file(&name, &bytes)?;
        self.key_files.extend(is_key_file.then(|| path.into()));
        Ok(is_key_file)
    }
}

impl Shelf {
    /// Sorts the files that its search has passed over. This reads the small ones.
    pub fn extras(&self) -> Extras {
        let (mut extras, mods) = (Extras::default(), self.mods());
        for (path, roots) in mods {
            extras.inner_mods.extend(branches(&roots));
            extras.mods.push(path);
        }
        extras.patches =
            self.found.others.iter().filter(|it| self.is_free_patch(it)).cloned().collect();
        let (in_archives, outside): (Vec<_>, Vec<_>) =
            self.found.others.iter().partition(|path| self.heap.member_of(path).is_some());
        for path in in_archives.into_iter().filter(|path| is_named_as_catalogue(path)) {
            // An archive's other files are no concern of anybody's.
            if !extras.is_of_mod(path) && ensure_catalogue(&self.heap, path).is_ok() {
                extras.catalogues.push(path.clone());
            }
        }
        for path in outside {
            if extras.catalogues.iter().chain(&extras.patches).any(|used| used.starts_with(path)) {
                continue;
            }
            // A folder with a mod and no game may well have the keys and the catalogues too.
            let is_used = match extras.is_of_mod(path) {
                true if self.role_of(path).is_some() => Ok(true),
                true => match extras.take(&self.heap, path) {
                    Err(error) if error.kind() == ErrorKind::BadKeyFile => Err(error),
                    _ => Ok(true),
                },
                false => extras.take(&self.heap, path),
            };
            if !matches!(is_used, Ok(true)) {
                extras.unused.push((path.clone(), is_used.err()));
            }
        }
        extras
    }

    fn is_free_patch(&self, path: &Path) -> bool {
        const EXTENSIONS: [&str; 7] =
            ["bps", "delta", "ips", "patch", "vcdiff", "xdelta", "xdelta3"];
        let is_of_loader =
            |step: &OsStr| MARKERS.iter().any(|marker| step.eq_ignore_ascii_case(marker));
        let kind = || self.heap.open_file(path).and_then(|file| patch_kind(&file));
        EXTENSIONS.iter().any(|extension| has_extension(&path.to_string_lossy(), extension))
            && !path.iter().any(is_of_loader)
            && matches!(kind(), Ok(Some("xdelta" | "BPS" | "IPS")))
    }

    /// Each mod, with the folders in it that a loader would take for one.
    fn mods(&self) -> BTreeMap<PathBuf, BTreeSet<PathBuf>> {
        let games = self.images().iter().filter(|image| self.role_of(image).is_none());
        let around_games: HashSet<_> = games.flat_map(|game| game.ancestors()).collect();
        let can_be_mod = |path: &&Path| {
            let was_searched = self.roots.iter().any(|root| path.starts_with(root));
            was_searched && !path.as_os_str().is_empty() && !around_games.contains(path)
        };
        let mut mods: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for file in self.images().iter().chain(&self.found.others) {
            let Some((role, root)) = self.role_of(file) else { continue };
            // An archive is a mod by itself, unless it is one of a mod's files.
            let archive = self.heap.member_of(file).map(|(archive, _)| archive);
            if archive.is_some_and(|archive| self.role_of(archive).is_some()) {
                continue;
            }
            let is_within = |step: &&Path| archive.is_none_or(|archive| step.starts_with(archive));
            let highest = file.ancestors().take_while(is_within).take_while(can_be_mod).last();
            if let Some(highest) =
                highest.filter(|highest| highest != file || role == Role::CodePatch)
            {
                mods.entry(highest.into()).or_default().insert(root);
            }
        }
        mods
    }

    /// What a loader of either console would take `file` for, if it would change a game, and the folder of its mod.
    fn role_of(&self, file: &Path) -> Option<(Role, PathBuf)> {
        // The folders around the one that was searched say nothing.
        let root = self.roots.iter().find(|root| file.starts_with(root))?;
        let around = root.parent().unwrap_or(root);
        let within = file.strip_prefix(around).ok()?;
        let path = Vec::from_iter(within.iter().map(|step| step.to_string_lossy())).join("/");
        match place(&path, Console::Switch).or_else(|| place(&path, Console::ThreeDs)) {
            Some(placed) => {
                (placed.role != Role::Cheat).then(|| (placed.role, around.join(placed.root)))
            }
            // These need no place, since their checksums say what they are for.
            None => ["bps", "xdelta"]
                .iter()
                .any(|it| has_extension(&path, it))
                .then_some((Role::CodePatch, file.parent()?.into())),
        }
    }
}

/// The folders at which the ways to `roots` part. If one of those lies around the others, they are all one mod.
fn branches(roots: &BTreeSet<PathBuf>) -> BTreeSet<PathBuf> {
    let holds_all = |folder: &&Path| roots.iter().all(|root| root.starts_with(folder));
    let common = roots.first().and_then(|first| first.ancestors().find(holds_all));
    let Some(common) = common.filter(|common| !roots.contains(*common)) else {
        return BTreeSet::new();
    };
    let branch = |root: &PathBuf| Some(common.join(root.strip_prefix(common).ok()?.iter().next()?));
    roots.iter().filter_map(branch).collect()
}

/// An emulator's list of games parses as one, and has no checksums.
fn ensure_catalogue(heap: &Heap, path: &Path) -> Result<()> {
    let (file, mut catalogue) = (heap.open_file(path)?, Catalogue::new());
    catalogue.add_bytes(&file.read_vec(0, CATALOGUE_BYTES.check(file.size())?)?)?;
    if catalogue.of_sizes(0..=u64::MAX).is_empty() && catalogue.without_size().is_empty() {
        return Err(error!(InvalidInput, "this is no catalogue, since it has no checksums"));
    }
    Ok(())
}
