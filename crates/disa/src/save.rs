//! The files of a save or an extdata.

use crate::container::{Container, DISA, HEADER_OFFSET};
use crate::file_system::{Capacity, FileSystem, ROOT, SAVE, VSXE};
use alloc::{format, string::String, vec::Vec};
use karuta_io::internal::span;
use karuta_io::{ErrorKind, FileTree, Result, Source, ensure, error};
use karuta_savefs::{Hashed, read_tree};

/// How many files an extdata keeps in each of its numbered folders.
const FILES_IN_FOLDER: u32 = 126;

/// The file of an extdata that has the tables.
const TABLES: u32 = 1;

/// The folder and the file, by their numbers, of an extdata's DIFF. That of a file has its index plus 1.
pub(crate) fn numbers_of(diff: u32) -> (u32, u32) {
    (diff / FILES_IN_FOLDER, diff % FILES_IN_FOLDER)
}

pub(crate) fn path_of(diff: u32) -> String {
    let (folder, file) = numbers_of(diff);
    format!("{folder:08x}/{file:08x}")
}

/// An open save or extdata. Its tables are read at once, and the bytes of a file when they are asked for.
#[derive(Clone, Debug)]
pub struct Save {
    files: FileTree,
    capacity: Capacity,
    partly_written: Vec<String>,
    wholeness: Result<()>,
}

impl Save {
    /// Whether `source` has the magic number of a DISA.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(HEADER_OFFSET, &DISA)
    }

    /// Opens a DISA.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        Self::of_disa(&source.into(), true)
    }

    /// Opens a DISA whose bytes come as they are stored, whatever its hashes say.
    pub fn open_unchecked(source: impl Into<Source>) -> Result<Self> {
        Self::of_disa(&source.into(), false)
    }

    /// Opens the extdata that is stored as `folder`, which has `00000000/00000001` and so on.
    pub fn open_extdata(folder: &FileTree) -> Result<Self> {
        Self::of_extdata(folder, true)
    }

    /// Its files and folders.
    pub fn files(&self) -> &FileTree {
        &self.files
    }

    /// What it was formatted for.
    pub fn capacity(&self) -> Capacity {
        self.capacity
    }

    /// The paths of the files that have blocks which were never written. That is no damage.
    pub fn partly_written(&self) -> &[String] {
        &self.partly_written
    }

    /// Fails if it is cut short, although its files may all be there.
    pub fn ensure_whole(&self) -> Result<()> {
        self.wholeness.clone()
    }

    #[doc(hidden)]
    pub fn of_disa(file: &Source, is_checked: bool) -> Result<Self> {
        let container = Container::open_disa(file, is_checked)?;
        let (first, second) = (container.first_image()?, container.images.get(1));
        let (image, second_image) =
            (first.bytes(is_checked), second.map(|it| it.bytes(is_checked)));
        let FileSystem { rows, mut blocks, capacity } =
            FileSystem::open(&image, second_image.as_ref(), SAVE)?;

        let (hashed, data) = (second.unwrap_or(first), second_image.unwrap_or(image));
        let mut partly_written = Vec::new();
        let files = read_tree(&rows, ROOT, &mut |path, _, record| {
            let ranges = blocks.ranges_of(record);
            if ranges.iter().flatten().any(|range| hashed.has_unwritten(range)) {
                partly_written.push(path.into());
            }
            Source::or_lost(ranges.map(|ranges| data.gathered(&ranges)), record.size)
        })?;
        Ok(Self { files, capacity, partly_written, wholeness: container.wholeness })
    }

    #[doc(hidden)]
    pub fn of_extdata(folder: &FileTree, is_checked: bool) -> Result<Self> {
        let (tables, _) = open_numbered(folder, TABLES, is_checked)?;
        let FileSystem { rows, capacity, .. } =
            FileSystem::open(&tables.bytes(is_checked), None, VSXE)?;

        let mut partly_written = Vec::new();
        let files = read_tree(&rows, ROOT, &mut |path, index, record| {
            let mut open = |number| {
                let (image, unique_id) = open_numbered(folder, number, is_checked)?;
                let is_its_own = unique_id == record.size || !is_checked;
                ensure!(is_its_own, Damaged, "its file {} belongs to another", path_of(number));
                let data = image.bytes(is_checked);
                partly_written
                    .extend(image.has_unwritten(&span(0, data.size())).then(|| path.into()));
                Ok(data)
            };
            Source::or_lost(open(index.saturating_add(1)), 0)
        })?;
        Ok(Self { files, capacity, partly_written, wholeness: Ok(()) })
    }
}

/// The image of one of an extdata's DIFFs, and its unique ID.
fn open_numbered(folder: &FileTree, number: u32, is_checked: bool) -> Result<(Hashed, u64)> {
    let path = path_of(number);
    let file = folder.file(&path).map_err(|error| match error.kind() {
        ErrorKind::NotFound => error!(Damaged, "its file {path} is missing")
            .with_hint("copy the whole folder again, with all that it holds"),
        _ => error,
    })?;
    let diff = Container::open_diff(file, is_checked).map_err(|error| error.within(&path))?;
    Ok((diff.first_image()?.clone(), diff.unique_id))
}
