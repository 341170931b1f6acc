//! A split file in the making. Its parts gather in a hidden folder beside their place.

use crate::Dir;
use crate::faults::{ensure_room, ensure_size_allowed, exists_error, input_error, write_error};
use crate::file::is_among;
use karuta_io::{Error, Result, ensure, error};
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use tempfile::TempDir;

/// Their numbers have two digits.
const MOST_PARTS: u64 = 100;

#[derive(Debug)]
pub struct Parts {
    /// Closed before the folder is removed.
    files: Vec<File>,
    hidden: TempDir,
    pub opens_at: PathBuf,
    is_card: bool,
    part_size: u64,
    position: u64,
    size: u64,
    /// The parts of an earlier file of this name, which may be replaced.
    old_parts: Vec<PathBuf>,
}

impl Parts {
    /// Where the parts that are written to `path` open. A card's have extensions, and the others a folder.
    pub fn place(path: &Path, is_card: bool) -> PathBuf {
        if is_card { path.with_extension("xc0") } else { path.into() }
    }

    pub fn create(
        path: &Path,
        is_card: bool,
        part_size: u64,
        overwrite: bool,
        inputs: &[PathBuf],
    ) -> Result<Self> {
        ensure!(part_size > 0, InvalidInput, "a part cannot be empty");
        ensure!(path.file_name().is_some(), InvalidInput, "this is no name for a file");
        let hidden = tempfile::Builder::new()
            .prefix(".karuta-")
            .suffix(".part")
            .tempdir_in(crate::parent(path));
        let mut parts = Self {
            files: Vec::new(),
            hidden: hidden.map_err(write_error)?,
            opens_at: Self::place(path, is_card),
            is_card,
            part_size,
            position: 0,
            size: 0,
            old_parts: Vec::new(),
        };
        let is_taken = |path: &PathBuf| path.symlink_metadata().is_ok();
        parts.old_parts =
            (0..MOST_PARTS).map(|number| parts.place_of(number)).filter(is_taken).collect();
        parts.ensure_spares(inputs)?;
        if !overwrite && (is_taken(&parts.opens_at) || !parts.old_parts.is_empty()) {
            return Err(exists_error());
        }
        let holds_only_parts =
            || path.read_dir().is_ok_and(|entries| entries.count() == parts.old_parts.len());
        if !parts.is_card
            && is_taken(&parts.opens_at)
            && !path.is_file()
            && (path.is_symlink() || !holds_only_parts())
        {
            return Err(error!(AlreadyExists, "this folder holds more than parts")
                .with_hint("write to another place"));
        }
        Ok(parts)
    }

    fn place_of(&self, number: u64) -> PathBuf {
        if self.is_card {
            self.opens_at.with_extension(format!("xc{number}"))
        } else {
            self.opens_at.join(format!("{number:02}"))
        }
    }

    fn hidden_place_of(&self, number: u64) -> PathBuf {
        self.hidden.path().join("new").join(format!("{number:02}"))
    }

    pub fn ensure_spares(&self, inputs: &[impl AsRef<Path>]) -> Result<()> {
        match self.old_parts.iter().chain([&self.opens_at]).find(|path| is_among(path, inputs)) {
            Some(input) => Err(input_error().at(input.display())),
            None => Ok(()),
        }
    }

    pub fn ensure_room(&self, needed: u64) -> Result<()> {
        let check = || {
            ensure_count(needed.div_ceil(self.part_size))?;
            let dir = Dir::open(self.hidden.path()).map_err(write_error)?;
            ensure_size_allowed(dir.largest_file(), needed.min(self.part_size))?;
            ensure_room(&dir, needed)
        };
        check().map_err(|error| error.at(self.opens_at.display()))
    }

    /// What is replaced moves into the hidden folder, and goes with it.
    pub fn commit(mut self) -> Result<()> {
        let count = self.files.len() as u64;
        let files = std::mem::take(&mut self.files);
        let synced = files.into_iter().try_for_each(|file| {
            if self.old_parts.is_empty() { crate::flush(&file) } else { crate::sync(&file) }
        });
        let old = if self.is_card || !self.opens_at.exists() {
            self.old_parts.clone()
        } else {
            vec![self.opens_at.clone()]
        };
        let aside =
            |(number, path): (usize, PathBuf)| (path, self.hidden.path().join(number.to_string()));
        let mut moves: Vec<_> = old.into_iter().enumerate().map(aside).collect();
        if self.is_card {
            // The first part comes last, so that a set which is not whole does not open.
            moves.extend(
                (0..count)
                    .rev()
                    .map(|number| (self.hidden_place_of(number), self.place_of(number))),
            );
        } else {
            moves.push((self.hidden.path().join("new"), self.opens_at.clone()));
        }
        synced.and_then(|()| crate::move_all(&moves)).map_err(|cause| self.explain(cause))
    }

    fn write_some(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (number, within) = (self.position / self.part_size, self.position % self.part_size);
        while self.files.len() as u64 <= number {
            match self.files.last() {
                Some(before) => before.set_len(self.part_size)?,
                None => fs::create_dir(self.hidden.path().join("new"))?,
            }
            self.files.push(File::create_new(self.hidden_place_of(self.files.len() as u64))?);
        }
        let size = (self.part_size - within).min(bytes.len() as u64);
        crate::write_all_at(&self.files[number as usize], &bytes[..size as usize], within)?;
        self.position += size;
        self.size = self.size.max(self.position);
        Ok(size as usize)
    }

    fn explain(&self, cause: io::Error) -> Error {
        write_error(cause).at(self.opens_at.display())
    }
}

fn ensure_count(count: u64) -> Result<()> {
    if count > MOST_PARTS {
        return Err(error!(InvalidInput, "it would have more than {MOST_PARTS} parts")
            .with_hint("give a larger --split-size"));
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
