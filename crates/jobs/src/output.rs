//! Outputs that get their name only when they are whole.

use crate::Job;
use karuta_disk::{NewFile, Parts};
use karuta_io::{Result, Runner, Source, error};
use karuta_tree::Format;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// A file in the making. It gets its name when it is [committed](Self::commit), and leaves no trace if
/// it is dropped before that.
#[derive(Debug)]
pub struct Output(Destination);

#[derive(Debug)]
enum Destination {
    File(NewFile),
    Parts(Parts),
}

fn is_card(format: Format) -> bool {
    format.uncompressed() == Format::Xci
}

impl Job {
    /// Starts a file at `path`. It refuses at once if that exists and may not be replaced, or is one of `inputs`.
    /// The jobs that take an image know that one's files by themselves.
    pub fn create(&self, path: impl AsRef<Path>, inputs: &[PathBuf]) -> Result<Output> {
        NewFile::create(path.as_ref(), self.overwrite, inputs).map(Destination::File).map(Output)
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
        let path = path.as_ref();
        let parts = match format.uncompressed() {
            Format::Nsp | Format::Xci | Format::Nca => {
                Parts::create(path, is_card(format), part_size, self.overwrite, inputs)
            }
            _ => Err(error!(
                InvalidInput,
                "only the Switch reads images in parts, and this is a {format}"
            )),
        };
        Ok(Output(Destination::Parts(parts.map_err(|error| error.at(path.display()))?)))
    }

    /// Fails if `path` exists and may not be replaced. It makes no file, as a dry run must not.
    #[doc(hidden)]
    pub fn ensure_free(&self, path: &Path) -> Result<()> {
        if path.symlink_metadata().is_ok() && !self.overwrite {
            return Err(karuta_disk::exists_error().at(path.display()));
        }
        Ok(())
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
        match &self.0 {
            Destination::File(file) => &file.path,
            Destination::Parts(parts) => &parts.opens_at,
        }
    }

    /// Gives the file its name.
    pub fn commit(self) -> Result<()> {
        match self.0 {
            Destination::File(file) => file.commit(),
            Destination::Parts(parts) => parts.commit(),
        }
    }

    /// Where an image of this format opens, if it is written to `path` in parts.
    #[doc(hidden)]
    pub fn path_of_parts(path: &Path, format: Format) -> PathBuf {
        Parts::place(path, is_card(format))
    }

    pub(crate) fn ensure_spares(&self, inputs: &[impl AsRef<Path>]) -> Result<()> {
        match &self.0 {
            Destination::File(file) => file.ensure_spares(inputs),
            Destination::Parts(parts) => parts.ensure_spares(inputs),
        }
    }

    pub(crate) fn ensure_room(&self, needed: u64) -> Result<()> {
        match &self.0 {
            Destination::File(file) => file.ensure_room(needed),
            Destination::Parts(parts) => parts.ensure_room(needed),
        }
    }

    fn stream(&mut self) -> &mut dyn karuta_io::internal::Output {
        match &mut self.0 {
            Destination::File(file) => file,
            Destination::Parts(parts) => parts,
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream().write(bytes)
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
