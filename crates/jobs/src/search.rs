//! Finds the images under a folder.

use karuta_io::internal::{is_litter, lowest_part, whole_name};
use karuta_io::{Error, ErrorKind, Source, split_parts};
use karuta_tree::vfs::internal::{IMAGE_EXTENSIONS, litter_note};
use karuta_tree::{Format, OpenOptions};
use std::path::{Path, PathBuf};

/// What a search has found.
#[derive(Debug, Default)]
pub(crate) struct Found {
    pub(crate) images: Vec<PathBuf>,
    pub(crate) suspects: Vec<PathBuf>,
    pub(crate) notes: Vec<String>,
    pub(crate) errors: Vec<Error>,
}

pub(crate) fn search(paths: &[impl AsRef<Path>], options: &OpenOptions) -> Found {
    let mut search = Search { options, found: Found::default(), litter: Vec::new() };
    for path in paths.iter().map(AsRef::as_ref) {
        if path.is_dir() {
            search.visit_folder(path)
        } else {
            search.found.images.push(path.into())
        }
    }
    let litter: Vec<_> = search.litter.iter().map(String::as_str).collect();
    search.found.notes.extend(litter_note(&litter));
    search.found
}

struct Search<'a> {
    options: &'a OpenOptions,
    found: Found,
    litter: Vec<String>,
}

impl Search<'_> {
    fn visit_folder(&mut self, folder: &Path) {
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
            if is_litter(&path.file_name().unwrap_or_default().to_string_lossy()) {
                self.litter.push(path.display().to_string());
            } else if path.is_symlink() && !path.is_file() {
                let target = if path.is_dir() { "a folder: name that too" } else { "nothing" };
                let note =
                    format!("{}: passed over, since it is a link to {target}", path.display());
                self.found.notes.push(note);
            } else if path.is_dir() && !is_half_written(&path) {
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

/// The parts that a run which was killed has left.
fn is_half_written(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with(".karuta-") && name.ends_with(".part")
}

fn is_text(path: &Path) -> bool {
    let start = Source::open(path).and_then(|file| file.read_vec(0, file.size().min(0x200)));
    let is_printable = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
    start.is_ok_and(|bytes| !bytes.is_empty() && bytes.iter().all(is_printable))
}
