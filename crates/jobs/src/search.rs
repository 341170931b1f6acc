//! Finds the images under a folder.

use karuta_disk as disk;
use karuta_io::internal::{is_litter, is_system_folder, lowest_part, whole_name};
use karuta_io::{Error, ErrorKind, Source, error, split_parts};
use karuta_tree::vfs::internal::{IMAGE_EXTENSIONS, litter_note};
use karuta_tree::{Format, OpenOptions};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// What a search has found.
#[derive(Debug, Default)]
pub(crate) struct Found {
    pub(crate) images: Vec<PathBuf>,
    pub(crate) suspects: Vec<PathBuf>,
    pub(crate) notes: Vec<String>,
    pub(crate) errors: Vec<Error>,
}

/// How a search goes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scope {
    /// Whether a folder stands for the images under it, and not for one image.
    pub(crate) is_recursive: bool,
    /// Whether it clears up after runs that were killed, as one that goes on to write may.
    pub(crate) clears_up: bool,
}

pub(crate) fn search(paths: &[impl AsRef<Path>], scope: Scope, options: &OpenOptions) -> Found {
    let mut search = Search::new(scope, options);
    paths.iter().for_each(|path| search.visit(path.as_ref()));
    search.finish()
}

pub(crate) struct Search<'a> {
    options: &'a OpenOptions,
    scope: Scope,
    pub(crate) found: Found,
    litter: Vec<String>,
    /// The folders that were looked at for what killed runs have left.
    inspected: HashSet<PathBuf>,
    /// The files that such a run was moving.
    in_doubt: HashSet<PathBuf>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(scope: Scope, options: &'a OpenOptions) -> Self {
        let (found, litter, inspected, in_doubt) = Default::default();
        Self { options, scope, found, litter, inspected, in_doubt }
    }

    /// Takes a path that the user has named.
    pub(crate) fn visit(&mut self, path: &Path) {
        if self.scope.is_recursive && path.is_dir() {
            return self.visit_folder(path);
        }
        let folder = disk::parent(path);
        self.inspect(folder);
        let name = path.file_name().unwrap_or_default();
        if !self.in_doubt.contains(&folder.join(name)) {
            self.found.images.push(path.into());
        } else if let Some(stopped) = stopped_move_of(path) {
            self.found.errors.push(stopped);
        }
    }

    pub(crate) fn finish(mut self) -> Found {
        let litter: Vec<_> = self.litter.iter().map(String::as_str).collect();
        self.found.notes.extend(litter_note(&litter));
        self.found
    }

    /// Gives the moves in `folder` that stay unfinished, the first time that it is asked.
    fn inspect(&mut self, folder: &Path) -> Vec<disk::StoppedMoves> {
        if !self.inspected.insert(folder.into()) {
            return Vec::new();
        }
        if self.scope.clears_up {
            disk::clear_leftovers(folder);
        }
        let stopped = disk::stopped_moves(folder);
        self.in_doubt.extend(stopped.iter().flat_map(|moves| moves.files.clone()));
        stopped
    }

    fn visit_folder(&mut self, folder: &Path) {
        let stopped = self.inspect(folder);
        self.found.errors.extend(stopped.iter().map(stopped_error));
        let own_files = self.visit_as_image(folder);
        let listing = folder.read_dir().and_then(|entries| {
            entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()
        });
        let mut paths = listing.unwrap_or_else(|cause| {
            self.found.errors.push(Error::system("cannot list", cause).at(folder.display()));
            Vec::new()
        });
        paths.sort();
        let is_its_own = |path: &PathBuf| own_files.iter().any(|file| file.starts_with(path));
        for path in paths.into_iter().filter(|path| !is_its_own(path)) {
            let name = path.file_name().unwrap_or_default();
            if disk::is_hidden_work(name) || self.in_doubt.contains(&path) {
                continue;
            }
            if is_litter(&name.to_string_lossy()) {
                self.litter.push(path.display().to_string());
            } else if path.is_dir() && is_of_system(&path) {
                let why = "it is a bin or the system's own; name it to look into it";
                self.found.notes.push(format!("{}: passed over, since {why}", path.display()));
            } else if path.is_symlink() && !path.is_file() {
                let target = if path.is_dir() { "a folder: name that too" } else { "nothing" };
                let note =
                    format!("{}: passed over, since it is a link to {target}", path.display());
                self.found.notes.push(note);
            } else if path.is_dir() {
                self.visit_folder(&path);
            } else if path.is_file() && self.starts_an_image(&path) {
                self.visit_file(&path);
            }
        }
    }

    /// Whether it is no later part of a split file.
    fn starts_an_image(&self, path: &Path) -> bool {
        let is_joined_to_others =
            split_parts(path).is_ok_and(|parts| parts.first().is_some_and(|first| first != path));
        !is_joined_to_others && (lowest_part(path) == path || self.options.open(path).is_ok())
    }

    /// Takes a folder that is one image: a split file, or a 3DS title, whose contents mean nothing alone.
    /// It gives the files of that image.
    fn visit_as_image(&mut self, folder: &Path) -> Vec<PathBuf> {
        if split_parts(folder).is_ok() {
            let parts = (0..100).map(|number| folder.join(format!("{number:02}")));
            return if self.visit_file(folder) { parts.collect() } else { Vec::new() };
        }
        let files = match self.options.open(folder) {
            Ok(title) if title.format().is_ok_and(|format| format == Format::Cia) => {
                title.input_files()
            }
            Err(error) if error.kind() == ErrorKind::Damaged => Vec::new(),
            _ => return Vec::new(),
        };
        self.found.images.push(folder.into());
        files
    }

    /// Says whether it is an image.
    fn visit_file(&mut self, path: &Path) -> bool {
        let opens = match self.options.open(path) {
            // Any noise could be an NCA under another key.
            Err(error) => error.kind() != ErrorKind::UnknownFormat && !error.kind().is_about_keys(),
            // The parts of a game that was extracted.
            Ok(file) => !file.format().is_ok_and(|format| {
                format.is_metadata() || matches!(format, Format::Nso | Format::Kip1)
            }),
        };
        let is_image = opens || self.stands_for_image(path);
        if is_image {
            self.found.images.push(path.into());
        }
        is_image
    }

    /// For a file that does not open. A dump whose start is ruined must not drop out of an audit.
    fn stands_for_image(&mut self, path: &Path) -> bool {
        if let Ok(Some(foreign)) = self.options.foreign(path) {
            if !foreign.holds_image {
                self.found.notes.push(format!(
                    "{}: passed over, since {}",
                    path.display(),
                    foreign.error.message()
                ));
            }
            return foreign.holds_image;
        }
        let extension = whole_name(path).extension().unwrap_or_default().to_ascii_lowercase();
        if !IMAGE_EXTENSIONS.iter().any(|known| extension == *known) {
            return false;
        }
        let is_text = is_text(path);
        if is_text {
            self.found.suspects.push(path.into());
        }
        !is_text
    }
}

fn stopped_move_of(path: &Path) -> Option<Error> {
    let is_it = |file: &PathBuf| file.file_name() == path.file_name();
    let stopped = disk::stopped_moves(disk::parent(path));
    stopped.iter().find(|moves| moves.files.iter().any(is_it)).map(stopped_error)
}

fn stopped_error(moves: &disk::StoppedMoves) -> Error {
    let hint = format!(
        "run that command again: it first puts them back, as {} lists them, unless another file has taken one of their names",
        moves.journal.display()
    );
    let error = error!(Incomplete, "a run was stopped while it gave its parts their names");
    error.at(moves.files[0].display()).with_hint(hint)
}

fn is_of_system(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    // The bin in a home folder on Linux has a name that anybody might use.
    let is_home_bin =
        name == "Trash" && ["files", "info"].iter().all(|it| folder.join(it).is_dir());
    is_home_bin || is_system_folder(&name)
}

fn is_text(path: &Path) -> bool {
    let start = Source::open(path).and_then(|file| file.read_vec(0, file.size().min(0x200)));
    let is_printable = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
    start.is_ok_and(|bytes| !bytes.is_empty() && bytes.iter().all(is_printable))
}
