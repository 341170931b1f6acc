//! Finds the images under a folder.

use karuta_disk as disk;
use karuta_io::{Error, ErrorKind, Heap, Item, error, whole_name};
use karuta_tree::vfs::internal::{Holds, litter_note, promises_dump};
use karuta_tree::{Format, Keys, OpenOptions};
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

/// What a search has found.
#[derive(Debug, Default)]
pub struct Found {
    pub images: Vec<PathBuf>,
    /// The text files that are named like images.
    pub suspects: Vec<PathBuf>,
    /// The files that are no part of any image.
    pub others: Vec<PathBuf>,
    /// The images that are only archives of a kind that is not read.
    pub unread: HashSet<PathBuf>,
    /// The images that were taken for such only because they were named.
    pub were_named: HashSet<PathBuf>,
    /// The images in each archive.
    pub members: HashMap<PathBuf, Vec<PathBuf>>,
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
    /// Whether an archive stands for the images in it, and is not passed over.
    pub enters_archives: bool,
    /// Whether saves and NAND backups are images too.
    pub takes_storage: bool,
}

impl Scope {
    /// That of one which only reads.
    pub fn reading(is_recursive: bool) -> Self {
        Self { is_recursive, clears_up: false, enters_archives: true, takes_storage: true }
    }
}

/// Gives the images that a file holds, if they are known without a look at it.
pub type Memory<'a> = dyn Fn(&Path) -> Option<Vec<PathBuf>> + 'a;

#[expect(missing_debug_implementations, reason = "internal")]
pub struct Search<'a> {
    pub memory: &'a Memory<'a>,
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
        Self { memory: &|_| None, heap, options, scope, found, litter, inspected, in_doubt }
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
            self.found.were_named.insert(path.into());
            if let Some((archive, _)) =
                self.heap.member_of(path).filter(|_| self.scope.is_recursive)
            {
                self.found.members.entry(archive.into()).or_default().push(path.into());
            }
            if !self.recall(path) && self.visit_archive(path, true).is_none() {
                self.found.images.push(path.into());
            }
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
        if self.visit_on_card(folder).is_some() {
            return;
        }
        let own_files = self.visit_as_image(folder);
        self.visit_items(folder, &own_files);
    }

    /// Takes a title or a save that only its place on an SD card explains. It gives nothing for any other path.
    ///
    /// One for which a key is lacking is an image all the same, so that no check passes it over.
    fn visit_on_card(&mut self, path: &Path) -> Option<bool> {
        let on_card = self.options.on_card(self.heap, path).ok()?.filter(|it| it.is_one_image)?;
        if on_card.is_save && !self.scope.takes_storage {
            return Some(false);
        }
        match self.options.open_in(self.heap, path) {
            Err(error) if error.kind() == ErrorKind::UnknownFormat => {
                self.pass_over(path, error.message());
                Some(false)
            }
            _ => {
                self.found.images.push(path.into());
                Some(true)
            }
        }
    }

    /// `own_files` are those of the image that the folder itself is.
    fn visit_items(&mut self, folder: &Path, own_files: &[PathBuf]) {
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
            let is_outside = self.heap.member_of(path).is_none();
            self.litter.extend(is_outside.then(|| path.display().to_string()));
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
        self.visit_as_title(folder)
    }

    fn visit_as_title(&mut self, folder: &Path) -> Vec<PathBuf> {
        let files = match self.options.open_loose(self.heap, folder) {
            Ok(Some(title)) if title.format().is_ok_and(|format| format == Format::Cia) => {
                title.own_files().into()
            }
            Err(error) if error.kind() == ErrorKind::Damaged => Vec::new(),
            _ => return Vec::new(),
        };
        self.found.images.push(folder.into());
        files
    }

    /// Takes the images that the memory has for a file, and says whether it knows the file.
    fn recall(&mut self, path: &Path) -> bool {
        let Some(images) = (self.memory)(path) else { return false };
        if images.iter().any(|image| image != path) {
            self.found.members.insert(path.into(), images.clone());
        }
        self.found.images.extend(images);
        true
    }

    /// Says whether it holds an image, or nothing if it is no archive.
    fn visit_archive(&mut self, path: &Path, is_named: bool) -> Option<bool> {
        // The turn of one that does not open tells why.
        let opens = match self.heap.is_archive(path) {
            Ok(false) => return None,
            Err(error) if error.is_external() => return None,
            other => other.is_ok(),
        };
        if !self.scope.enters_archives {
            self.pass_over(path, "it is an archive");
            return Some(false);
        }
        let before = self.found.images.len();
        if opens {
            let own_files = self.visit_as_title(path);
            self.visit_items(path, &own_files);
        }
        if self.found.images.len() > before {
            self.found.members.insert(path.into(), self.found.images[before..].into());
        } else if is_named || !opens || self.hides_files(path) {
            self.found.images.push(path.into());
        } else {
            self.pass_over(path, "it is an archive without an image");
        }
        Some(self.found.images.len() > before)
    }

    /// Whether a password or an unknown method keeps any file of an archive from being read.
    fn hides_files(&self, archive: &Path) -> bool {
        self.options.open_in(self.heap, archive).is_ok_and(|it| !it.info().errors().is_empty())
    }

    /// Says whether it is an image, or holds one.
    fn visit_file(&mut self, path: &Path) -> bool {
        if self.recall(path) {
            return true;
        }
        if let Some(is_image) = self.visit_on_card(path) {
            return is_image;
        }
        let format = self.options.open_in(self.heap, path).and_then(|file| file.format());
        if format.as_ref().map_or(true, |format| format.is_archive())
            && let Some(holds_image) = self.visit_archive(path, false)
        {
            return holds_image;
        }
        let opens = match format {
            // Any noise could be an NCA under another key.
            Err(error) => error.kind() != ErrorKind::UnknownFormat && !error.kind().is_about_keys(),
            Ok(format) if format.is_archive() => {
                self.pass_over(path, "it is an archive within an archive");
                return false;
            }
            Ok(format) if format.is_storage() => self.scope.takes_storage,
            // It starts as GodMode9's file of a console's keys.
            Ok(Format::ExeFs)
                if self.heap.open_file(path).is_ok_and(|it| Keys::is_essential(&it)) =>
            {
                false
            }
            // The parts of a game that was extracted.
            Ok(format) => !format.is_metadata() && !matches!(format, Format::Nso | Format::Kip1),
        };
        let is_image = opens || self.stands_for_image(path);
        if is_image {
            self.found.images.push(path.into());
        }
        is_image
    }

    /// For a file that does not open. A dump or an archive whose start is ruined must not drop out of an audit.
    fn stands_for_image(&mut self, path: &Path) -> bool {
        if let Ok(Some(foreign)) = self.options.foreign(self.heap, path) {
            return match foreign.holds {
                Holds::Image => true,
                Holds::Anything if self.scope.enters_archives => {
                    self.found.unread.insert(path.into());
                    true
                }
                _ => {
                    self.pass_over(path, foreign.error.message());
                    false
                }
            };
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
