//! Finds the images under a folder.

use karuta_disk as disk;
use karuta_io::{Error, ErrorKind, Heap, Item, error, whole_name};
use karuta_tree::vfs::internal::{litter_note, promises_dump};
use karuta_tree::{Format, OpenOptions};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// What a search has found.
#[derive(Debug, Default)]
pub struct Found {
    pub images: Vec<PathBuf>,
    /// The text files that are named like images.
    pub suspects: Vec<PathBuf>,
    /// The files that are no part of any image.
    pub others: Vec<PathBuf>,
    pub notes: Vec<String>,
    pub errors: Vec<Error>,
}

/// How a search goes.
#[derive(Clone, Copy, Debug)]
pub struct Scope {
    /// Whether a folder stands for the images under it, and not for one image.
    pub is_recursive: bool,
    /// Whether it clears up after runs that were killed, as one that goes on to write may.
    pub clears_up: bool,
}

#[derive(Debug)]
pub struct Search<'a> {
    heap: &'a Heap,
    options: &'a OpenOptions,
    scope: Scope,
    pub found: Found,
    litter: Vec<String>,
    /// The folders that were looked at for what killed runs have left.
    inspected: HashSet<PathBuf>,
    /// The files that such a run was moving.
    in_doubt: HashSet<PathBuf>,
}

impl<'a> Search<'a> {
    pub fn new(heap: &'a Heap, scope: Scope, options: &'a OpenOptions) -> Self {
        let (found, litter, inspected, in_doubt) = Default::default();
        Self { heap, options, scope, found, litter, inspected, in_doubt }
    }

    /// Takes a path that the user has named.
    pub fn visit(&mut self, path: &Path) {
        if self.scope.is_recursive && self.heap.is_folder(path) {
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

    pub fn finish(mut self) -> Found {
        let litter: Vec<_> = self.litter.iter().map(String::as_str).collect();
        self.found.notes.extend(litter_note(&litter));
        self.found
    }

    /// Gives the moves in `folder` that stay unfinished, the first time that it is asked.
    fn inspect(&mut self, folder: &Path) -> Vec<disk::StoppedMoves> {
        if !self.heap.is_disk() || !self.inspected.insert(folder.into()) {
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
        let items = self.heap.list_all(folder).unwrap_or_else(|error| {
            self.found.errors.push(error);
            Vec::new()
        });
        let is_its_own = |item: &Item| own_files.iter().any(|file| file.starts_with(item.path()));
        for item in items.iter().filter(|item| !is_its_own(item)) {
            self.visit_item(item);
        }
    }

    fn visit_item(&mut self, item: &Item) {
        let path = item.path();
        if disk::is_hidden_work(path.file_name().unwrap_or_default())
            || self.in_doubt.contains(path)
        {
            return;
        }
        if item.is_litter() {
            self.litter.push(path.display().to_string());
        } else if item.is_of_system() {
            self.pass_over(path, "it is a bin or the system's own; name it to look into it");
        } else if item.is_link() && item.is_folder() {
            self.pass_over(path, "it is a link to a folder: name that too");
        } else if item.is_link() && !item.is_file() {
            self.pass_over(path, "it is a link to nothing");
        } else if item.is_folder() {
            self.visit_folder(path);
        } else if item.is_file() && self.starts_an_image(path) && !self.visit_file(path) {
            self.found.others.push(path.into());
        }
    }

    fn pass_over(&mut self, path: &Path, reason: &str) {
        self.found.notes.push(format!("{}: passed over, since {reason}", path.display()));
    }

    /// Whether it is no later part of a split file.
    fn starts_an_image(&self, path: &Path) -> bool {
        let is_joined_to_others = self
            .heap
            .parts(path)
            .is_ok_and(|parts| parts.first().is_some_and(|first| first != path));
        !is_joined_to_others
            && (self.heap.lowest_part(path) == path
                || self.options.open_in(self.heap, path).is_ok())
    }

    /// Takes a folder that is one image: a split file, or a 3DS title, whose contents mean nothing alone.
    /// It gives the files of that image.
    fn visit_as_image(&mut self, folder: &Path) -> Vec<PathBuf> {
        if self.heap.parts(folder).is_ok() {
            let parts = (0..100).map(|number| folder.join(format!("{number:02}")));
            return if self.visit_file(folder) { parts.collect() } else { Vec::new() };
        }
        let files = match self.options.open_in(self.heap, folder) {
            Ok(title) if title.format().is_ok_and(|format| format == Format::Cia) => {
                title.own_files().into()
            }
            Err(error) if error.kind() == ErrorKind::Damaged => Vec::new(),
            _ => return Vec::new(),
        };
        self.found.images.push(folder.into());
        files
    }

    /// Says whether it is an image.
    fn visit_file(&mut self, path: &Path) -> bool {
        let opens = match self.options.open_in(self.heap, path) {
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
        if let Ok(Some(foreign)) = self.options.foreign(self.heap, path) {
            if !foreign.holds_image {
                self.pass_over(path, foreign.error.message());
            }
            return foreign.holds_image;
        }
        if !whole_name(path).extension().is_some_and(promises_dump) {
            return false;
        }
        let is_text = is_text(self.heap, path);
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

fn is_text(heap: &Heap, path: &Path) -> bool {
    let start = heap.open(path).and_then(|file| file.read_vec(0, file.size().min(0x200)));
    let is_printable = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
    start.is_ok_and(|bytes| !bytes.is_empty() && bytes.iter().all(is_printable))
}
