//! Tells whether two paths lead to one file. Where the file system cannot say, they may.

use crate::Number;
use crate::system::{has_unique_numbers, number_of};
use karuta_io::limits;
use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::fs::Metadata;
use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;
use std::time::SystemTime;

/// What all names of one file agree on, on every file system.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
struct Looks {
    size: u64,
    modified: Option<SystemTime>,
}

impl Looks {
    fn of(metadata: &Metadata) -> Self {
        Self { size: metadata.len(), modified: metadata.modified().ok() }
    }
}

/// The file that a path leads to, through any links.
#[derive(Clone, Debug)]
pub struct Identity {
    looks: Looks,
    path: PathBuf,
    /// It takes further calls to the system, and few files look alike.
    details: OnceLock<Details>,
}

#[derive(Clone, Debug)]
struct Details {
    number: Number,
    is_number_unique: bool,
    /// The path as its folders spell it, if that can be told.
    stored_path: Option<PathBuf>,
}

impl Identity {
    /// Nothing if there is no such file.
    pub fn of(path: &Path) -> Option<Self> {
        let looks = Looks::of(&path.metadata().ok()?);
        Some(Self { looks, path: real_path(path), details: OnceLock::new() })
    }

    /// Whether both are one file, or cannot be told apart.
    pub fn may_be(&self, other: &Self) -> bool {
        if self.path == other.path {
            return true;
        }
        self.looks == other.looks && self.details().may_be(other.details())
    }

    fn details(&self) -> &Details {
        self.details.get_or_init(|| {
            let is_number_unique = has_unique_numbers(&self.path);
            Details {
                number: number_of(&self.path).unwrap_or(Number { device: 0, index: 0 }),
                is_number_unique,
                stored_path: match is_number_unique {
                    true => Some(self.path.clone()),
                    false => stored_spelling(&self.path),
                },
            }
        })
    }
}

impl Details {
    /// For two files that look alike.
    fn may_be(&self, other: &Self) -> bool {
        if self.number == other.number && self.number.index != 0 {
            return true;
        }
        if self.is_number_unique && other.is_number_unique {
            return false;
        }
        if self.number.device != other.number.device {
            // On Unix a pool or a share shows another disk's files under numbers of its own.
            return cfg!(unix) && self.may_have_name_of(other);
        }
        match (&self.stored_path, &other.stored_path) {
            (Some(ours), Some(theirs)) => ours == theirs,
            _ => true,
        }
    }

    fn may_have_name_of(&self, other: &Self) -> bool {
        match (&self.stored_path, &other.stored_path) {
            (Some(ours), Some(theirs)) => ours.file_name() == theirs.file_name(),
            _ => true,
        }
    }
}

/// The full path without links, also where its last steps do not exist yet.
pub fn real_path(path: &Path) -> PathBuf {
    for existing in path.ancestors() {
        let here = if existing.as_os_str().is_empty() { Path::new(".") } else { existing };
        if let (Ok(mut real), Ok(rest)) = (here.canonicalize(), path.strip_prefix(existing)) {
            real.extend(rest);
            return real;
        }
    }
    path.into()
}

/// Whether `path` is `folder` or lies below it, however either is spelt.
pub fn is_within(path: &Path, folder: &Path) -> bool {
    let spelt = |path| {
        let real = real_path(path);
        stored_spelling(&real).unwrap_or(real)
    };
    match has_unique_numbers(folder) {
        true => real_path(path).starts_with(real_path(folder)),
        false => spelt(path).starts_with(spelt(folder)),
    }
}

/// Nothing if a step is an alias of more than its letter case, as a short name on FAT is.
fn stored_spelling(real: &Path) -> Option<PathBuf> {
    let mut stored = PathBuf::new();
    for step in real.components() {
        match step {
            Component::Normal(name) => stored.push(stored_name(&stored, name)?),
            root => stored.push(root),
        }
    }
    Some(stored)
}

fn stored_name(folder: &Path, name: &OsStr) -> Option<OsString> {
    // A folder on the way may be closed to listing, as a home folder's parent often is.
    let Ok(entries) = folder.read_dir() else { return Some(name.into()) };
    let folded = |name: &OsStr| name.to_string_lossy().to_lowercase();
    let (wanted, mut alike) = (folded(name), None);
    for listed in entries.flatten().map(|entry| entry.file_name()) {
        if listed == name {
            return Some(listed);
        }
        if folded(&listed) == wanted {
            alike = Some(listed);
        }
    }
    alike
}

/// Files among which another is found at once, however many they are.
#[derive(Debug, Default)]
pub struct FileSet {
    paths: HashSet<PathBuf>,
    by_looks: HashMap<Looks, Vec<Identity>>,
}

impl FileSet {
    /// A folder stands for all the files below it.
    pub fn of(paths: &[impl AsRef<Path>]) -> Self {
        let (mut set, mut visited) = (Self::default(), HashSet::new());
        for path in paths {
            set.insert_all(path.as_ref(), 0, &mut visited);
        }
        set
    }

    pub fn insert(&mut self, file: &Path) {
        if let Some(identity) = Identity::of(file)
            && self.paths.insert(identity.path.clone())
        {
            self.by_looks.entry(identity.looks).or_default().push(identity);
        }
    }

    fn insert_all(&mut self, path: &Path, depth: u64, visited: &mut HashSet<PathBuf>) {
        if !path.is_dir() {
            return self.insert(path);
        }
        if depth > limits::FOLDER_DEPTH.max() || !visited.insert(real_path(path)) {
            return;
        }
        let entries = path.read_dir().into_iter().flatten().flatten();
        for child in Vec::from_iter(entries.map(|entry| entry.path())) {
            self.insert_all(&child, depth + 1, visited);
        }
    }

    /// Whether `path` may lead to one of them.
    pub fn may_hold(&self, path: &Path) -> bool {
        let Some(identity) = Identity::of(path) else { return false };
        let mut alike = self.by_looks.get(&identity.looks).into_iter().flatten();
        self.paths.contains(&identity.path) || alike.any(|known| known.may_be(&identity))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    fn on_one_drive(index: u64, stored_path: Option<&str>) -> Details {
        let number = Number { device: 1, index };
        Details { number, is_number_unique: false, stored_path: stored_path.map(PathBuf::from) }
    }

    #[test]
    fn where_numbers_say_nothing_the_stored_spelling_decides() {
        let game = on_one_drive(5, Some("/Game.nsp"));
        assert!(game.may_be(&on_one_drive(6, Some("/Game.nsp"))));
        assert!(game.may_be(&on_one_drive(6, None)));
        assert!(!game.may_be(&on_one_drive(6, Some("/other.nsp"))));
        assert!(!on_one_drive(0, Some("/a")).may_be(&on_one_drive(0, Some("/b"))));
    }

    #[test]
    fn a_name_is_respelt_as_its_folder_lists_it() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("Écran.nsp"), "").unwrap();
        assert_eq!(stored_name(folder.path(), "écran.NSP".as_ref()).unwrap(), "Écran.nsp");
        assert_eq!(stored_name(folder.path(), "CRAN~1.NSP".as_ref()), None);
    }

    #[test]
    fn a_folder_stands_for_its_files_under_any_of_their_names() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        fs::create_dir_all(at("in/deep")).unwrap();
        fs::write(at("in/deep/a"), "same").unwrap();
        fs::hard_link(at("in/deep/a"), at("link")).unwrap();
        fs::write(at("copy"), "same").unwrap();
        let modified = at("link").metadata().unwrap().modified().unwrap();
        fs::File::options().write(true).open(at("copy")).unwrap().set_modified(modified).unwrap();

        let set = FileSet::of(&[at("in")]);
        let held = ["in/../in/deep/a", "link", "copy", "absent"].map(|it| set.may_hold(&at(it)));
        assert_eq!(held, [true, true, false, false]);
    }
}
