//! A split file in the making. Its parts gather in a hidden folder beside their place.

use crate::faults::{
    ensure_room, ensure_size_allowed, exists_error, input_error, naming_error, write_error,
};
use crate::journal::{Journal, OLD, Spot, is_part_name};
use crate::unfinished::{Unfinished, without_interruption};
use crate::{Dir, FileSet};
use karuta_io::internal::lock;
use karuta_io::{Error, Remedy, Result, ensure, error};
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

/// Their numbers have two digits.
const MOST_PARTS: u64 = 100;

/// Where within the hidden folder a folder of parts is made.
const NEW: &str = "new";

#[derive(Debug)]
pub struct Parts {
    /// Nothing once it is abandoned.
    work: Arc<Mutex<Option<Work>>>,
    _unfinished: Unfinished,
    pub opens_at: PathBuf,
    is_card: bool,
    part_size: u64,
    position: u64,
    size: u64,
    /// The files that had its names at the start. Only those may be replaced.
    old_files: Vec<PathBuf>,
    replaces: bool,
}

#[derive(Debug)]
struct Work {
    /// They are closed before the journal removes their folder.
    files: Vec<File>,
    folder: PathBuf,
    journal: Journal,
}

impl Parts {
    /// Where the parts that are written to `path` open. A card's have extensions, and the others a folder.
    pub fn place(path: &Path, is_card: bool) -> PathBuf {
        if is_card { path.with_extension("xc0") } else { path.into() }
    }

    /// The files that parts which open at `opens_at` would take the place of.
    pub fn files_at(opens_at: &Path, is_card: bool) -> Vec<PathBuf> {
        if !is_card && !opens_at.is_dir() {
            return Vec::from_iter(is_taken(opens_at).then(|| opens_at.to_owned()));
        }
        let places = (0..MOST_PARTS).map(|number| place_of(opens_at, is_card, number));
        places.filter(|path| is_taken(path)).collect()
    }

    /// `is_input` says whether a path leads to a file that must stay.
    pub fn create(
        path: &Path,
        is_card: bool,
        part_size: u64,
        overwrite: bool,
        is_input: &dyn Fn(&Path) -> bool,
    ) -> Result<Self> {
        ensure!(part_size > 0, InvalidInput, "a part cannot be empty");
        ensure!(path.file_name().is_some(), InvalidInput, "this is no name for a file");
        let opens_at = Self::place(path, is_card);
        let old_files = Self::files_at(&opens_at, is_card);
        let replaces = is_taken(&opens_at) || !old_files.is_empty();
        if let Some(input) = old_files.iter().find(|file| is_input(file)) {
            return Err(input_error().at(input.display()));
        }
        if replaces && !overwrite {
            return Err(exists_error());
        }
        if !is_replaceable(&opens_at, &old_files) {
            return Err(error!(AlreadyExists, "this folder holds more than parts")
                .with_hint("write to another place"));
        }

        let _guard = without_interruption();
        let journal = Journal::begin(crate::parent(path)).map_err(write_error)?;
        let folder = journal.hidden_folder().join(if is_card { "" } else { NEW });
        fs::create_dir_all(&folder).map_err(write_error)?;
        let work = Arc::new(Mutex::new(Some(Work { files: Vec::new(), folder, journal })));
        let to_abandon = Arc::downgrade(&work);
        let abandon = move || {
            if let Some(work) = to_abandon.upgrade() {
                *lock(&work) = None;
            }
        };
        Ok(Self {
            work,
            _unfinished: Unfinished::new(abandon),
            opens_at,
            is_card,
            part_size,
            position: 0,
            size: 0,
            old_files,
            replaces,
        })
    }

    pub fn ensure_spares(&self, inputs: &[impl AsRef<Path>]) -> Result<()> {
        if self.old_files.is_empty() {
            return Ok(());
        }
        let inputs = FileSet::of(inputs);
        match self.old_files.iter().find(|file| inputs.may_hold(file)) {
            Some(input) => Err(input_error().at(input.display())),
            None => Ok(()),
        }
    }

    pub fn ensure_room(&self, needed: u64) -> Result<()> {
        let check = || {
            ensure_count(needed.div_ceil(self.part_size))?;
            let dir = Dir::open(crate::parent(&self.opens_at)).map_err(write_error)?;
            ensure_size_allowed(dir.largest_file(), needed.min(self.part_size))?;
            ensure_room(&dir, needed)
        };
        check().map_err(|error| error.at(self.opens_at.display()))
    }

    /// What is replaced moves into the hidden folder, and goes with it.
    pub fn commit(self) -> Result<()> {
        let mut work = lock(&self.work);
        let Work { files, journal, .. } = work.take().ok_or_else(abandoned)?;
        let count = files.len() as u64;
        // What is replaced must not go before what replaces it is safe.
        let save = if self.replaces { crate::sync } else { crate::flush };
        files.into_iter().try_for_each(|file| save(&file)).map_err(|cause| self.explain(cause))?;
        let moved = self.moves(count).and_then(|moves| journal.carry_out(moves));
        moved.map_err(|cause| naming_error(cause, &self.opens_at))
    }

    fn moves(&self, count: u64) -> io::Result<Vec<(Spot, Spot)>> {
        let old_files = Self::files_at(&self.opens_at, self.is_card);
        let is_as_at_start = old_files.iter().all(|file| self.old_files.contains(file))
            && (self.replaces || !is_taken(&self.opens_at));
        if !is_as_at_start || !is_replaceable(&self.opens_at, &old_files) {
            return Err(io::ErrorKind::AlreadyExists.into());
        }

        let spot = |path: &Path| Spot::InFolder(path.file_name().unwrap_or_default().into());
        let mut moves = Vec::new();
        if self.is_card {
            for (number, old) in old_files.iter().enumerate() {
                moves.push((spot(old), Spot::Hidden(format!("{OLD}{number}"))));
            }
            // The first part comes last, so that a set which is not whole does not open.
            for number in (0..count).rev() {
                let place = place_of(&self.opens_at, true, number);
                moves.push((Spot::Hidden(part_name(number)), spot(&place)));
            }
        } else {
            if self.replaces && is_taken(&self.opens_at) {
                moves.push((spot(&self.opens_at), Spot::Hidden(OLD.into())));
            }
            moves.push((Spot::Hidden(NEW.into()), spot(&self.opens_at)));
        }
        Ok(moves)
    }

    fn write_some(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (number, within) = (self.position / self.part_size, self.position % self.part_size);
        let mut work = lock(&self.work);
        let Work { files, folder, .. } = work.as_mut().ok_or_else(abandoned)?;
        while files.len() as u64 <= number {
            if let Some(before) = files.last() {
                before.set_len(self.part_size)?;
            }
            files.push(File::create_new(folder.join(part_name(files.len() as u64)))?);
        }
        let size = (self.part_size - within).min(bytes.len() as u64);
        crate::write_all_at(&files[number as usize], &bytes[..size as usize], within)?;
        self.position += size;
        self.size = self.size.max(self.position);
        Ok(size as usize)
    }

    fn explain(&self, cause: io::Error) -> Error {
        write_error(cause).at(self.opens_at.display())
    }
}

fn part_name(number: u64) -> String {
    format!("{number:02}")
}

fn place_of(opens_at: &Path, is_card: bool, number: u64) -> PathBuf {
    match is_card {
        true => opens_at.with_extension(format!("xc{number}")),
        false => opens_at.join(part_name(number)),
    }
}

fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Whether nothing but ordinary `old_files` would go.
fn is_replaceable(opens_at: &Path, old_files: &[PathBuf]) -> bool {
    let holds_only_parts = || {
        let is_part =
            |entry: io::Result<fs::DirEntry>| entry.is_ok_and(|it| is_part_name(&it.file_name()));
        !opens_at.is_symlink() && opens_at.read_dir().is_ok_and(|mut entries| entries.all(is_part))
    };
    old_files.iter().all(|file| file.is_file()) && (!opens_at.is_dir() || holds_only_parts())
}

fn abandoned() -> Error {
    error!(Cancelled, "interrupted")
}

fn ensure_count(count: u64) -> Result<()> {
    if count > MOST_PARTS {
        return Err(error!(InvalidInput, "it would have more than {MOST_PARTS} parts")
            .with_advice(Remedy::LargerParts));
    }
    Ok(())
}

impl Write for Parts {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.is_empty() {
            return Ok(0);
        }
        ensure_count(self.position / self.part_size + 1)
            .map_err(|error| error.at(self.opens_at.display()))?;
        self.write_some(bytes).map_err(|cause| self.explain(cause).into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Parts {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.size.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
