//! Outputs that get their name only when they are whole.

use crate::Job;
use karuta_disk::{self as disk, FileSet, NewFile, Parts};
use karuta_io::{Error, Heap, Remedy, Result, Runner, Source, error};
use karuta_tree::{Console, Format};
use std::cell::LazyCell;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// A file in the making. It gets its name when it is [committed](Self::commit), and leaves no trace if
/// it is dropped before that.
#[derive(Debug)]
pub struct Output {
    destination: Destination,
    /// Whether the command that writes it could also write it in parts.
    could_be_split: bool,
}

#[derive(Debug)]
enum Destination {
    File(NewFile),
    Parts(Parts),
}

/// Where an image goes: into one file, or into parts.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub(crate) path: PathBuf,
    pub(crate) format: Format,
    pub(crate) part_size: Option<u64>,
}

impl Place {
    pub(crate) fn opens_at(&self) -> PathBuf {
        match self.part_size {
            Some(_) => Parts::place(&self.path, self.format.is_card()),
            None => self.path.clone(),
        }
    }

    /// The files that the output would take the place of.
    pub(crate) fn old_files(&self) -> Vec<PathBuf> {
        match self.part_size {
            Some(_) => Parts::files_at(&self.opens_at(), self.format.is_card()),
            None => Vec::from_iter(self.path.symlink_metadata().map(|_| self.path.clone())),
        }
    }

    pub(crate) fn create(
        &self,
        overwrite: bool,
        is_input: &dyn Fn(&Path) -> bool,
    ) -> Result<Output> {
        let Self { path, format, part_size } = self;
        let destination = match *part_size {
            None => Destination::File(NewFile::create(path, overwrite, is_input)?),
            Some(_) if !can_be_split(*format) => {
                let error = error!(
                    InvalidInput,
                    "only the Switch reads images in parts, and this is a {format}"
                );
                return Err(error.at(path.display()));
            }
            Some(size) => {
                let parts = Parts::create(path, format.is_card(), size, overwrite, is_input);
                Destination::Parts(parts.map_err(|error| error.at(path.display()))?)
            }
        };
        Ok(Output { destination, could_be_split: can_be_split(*format) })
    }
}

pub(crate) fn can_be_split(format: Format) -> bool {
    format.console() == Some(Console::Switch) && format.is_dump()
}

impl Job {
    /// Starts a file at `path`. It refuses at once if that exists and may not be replaced, or is one of `inputs`,
    /// among which a folder stands for all that it holds. The jobs that take an image know that one's files,
    /// bases and keys by themselves.
    ///
    /// What runs that were killed have left in its folder is cleared away first.
    pub fn create(&self, path: impl AsRef<Path>, inputs: &[PathBuf]) -> Result<Output> {
        self.create_image(path, Format::Other, None, inputs)
    }

    /// Like [`create`](Self::create), for an image of the Switch in parts of `part_size` bytes, as consoles
    /// expect them. A card's have `.xc0`, `.xc1` and so on in the place of the extension. For the other
    /// formats, `path` becomes a folder of `00`, `01` and so on.
    pub fn create_split(
        &self,
        path: impl AsRef<Path>,
        format: Format,
        part_size: u64,
        inputs: &[PathBuf],
    ) -> Result<Output> {
        self.create_image(path, format, Some(part_size), inputs)
    }

    /// [`create_split`](Self::create_split) with a `part_size`, and else [`create`](Self::create). If an image
    /// then proves too large for the disk, the error says whether parts would do.
    pub fn create_image(
        &self,
        path: impl AsRef<Path>,
        format: Format,
        part_size: Option<u64>,
        inputs: &[PathBuf],
    ) -> Result<Output> {
        let place = Place { path: path.as_ref().into(), format, part_size };
        disk::clear_leftovers(disk::parent(&place.path));
        // Most outputs are new, and then no input needs a look.
        let inputs = LazyCell::new(|| FileSet::of(inputs));
        place.create(self.overwrite, &|path| inputs.may_hold(path))
    }

    /// Writes all of `data` to `output`, and commits it.
    pub fn save(&self, data: &Source, mut output: Output) -> Result<()> {
        output.ensure_room(data.size())?;
        self.stream(data, &mut |chunk| Ok(output.write_all(chunk)?))?;
        output.commit()
    }
}

impl Output {
    /// The size of the parts that consoles expect on FAT32.
    pub const USUAL_PART_SIZE: u64 = 0xFFFF_0000;

    /// Where it will open once it is committed.
    pub fn path(&self) -> &Path {
        match &self.destination {
            Destination::File(file) => &file.path,
            Destination::Parts(parts) => &parts.opens_at,
        }
    }

    /// Gives the file its name.
    pub fn commit(self) -> Result<()> {
        match self.destination {
            Destination::File(file) => file.commit(),
            Destination::Parts(parts) => parts.commit(),
        }
    }

    /// Removes every output of this process that is not committed, for a program that must end at once although
    /// its jobs have not stopped yet. A job that goes on to start another then waits for ever.
    pub fn abandon_all() {
        disk::abandon_all();
    }

    /// Commits it, and fails unless it then opens with all its bytes and no others.
    pub(crate) fn commit_image(mut self) -> Result<()> {
        let (path, size) = (self.path().to_owned(), self.seek(SeekFrom::End(0))?);
        self.commit()?;
        match Source::open(&path) {
            Ok(image) if image.size() == size => Ok(()),
            Err(error) if error.is_external() => Err(error.within("it was written")),
            _ => Err(part_name_error(&path).within("it was written")),
        }
    }

    /// Fails if its name will make a whole image pass for a part of another.
    pub(crate) fn ensure_opens_alone(&self) -> Result<()> {
        match &self.destination {
            Destination::File(file) if Heap::disk().is_named_as_part(&file.path) => {
                Err(part_name_error(&file.path))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn ensure_spares(&self, inputs: &[impl AsRef<Path>]) -> Result<()> {
        match &self.destination {
            Destination::File(file) => file.ensure_spares(inputs),
            Destination::Parts(parts) => parts.ensure_spares(inputs),
        }
    }

    /// Fails if its disk could not take so many bytes.
    pub fn ensure_room(&self, needed: u64) -> Result<()> {
        let room = match &self.destination {
            Destination::File(file) => file.ensure_room(needed),
            Destination::Parts(parts) => parts.ensure_room(needed),
        };
        room.map_err(|error| self.advised(error.into()).into())
    }

    /// For a job that has no way to ask for parts.
    pub(crate) fn stays_whole(&mut self) {
        self.could_be_split = false;
    }

    /// Says how a file that is too large for its disk can be made to fit.
    fn advised(&self, cause: io::Error) -> io::Error {
        let remedy = match self.destination {
            _ if cause.kind() != io::ErrorKind::FileTooLarge => return cause,
            Destination::Parts(_) => Remedy::SmallerParts,
            Destination::File(_) if self.could_be_split => Remedy::WriteParts,
            Destination::File(_) => return cause,
        };
        Error::from(cause).with_advice(remedy).into()
    }

    fn stream(&mut self) -> &mut dyn karuta_io::internal::Output {
        match &mut self.destination {
            Destination::File(file) => file,
            Destination::Parts(parts) => parts,
        }
    }
}

fn part_name_error(path: &Path) -> Error {
    error!(InvalidInput, "under this name it passes for one part of a split file")
        .at(path.display())
        .with_hint("give it a name that does not end in a number")
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream().write(bytes).map_err(|cause| self.advised(cause))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Output {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.stream().seek(to)
    }
}
