//! How a command starts its output, and says that it is written.

use super::Session;
use crate::console::output_error;
use crate::idle_options;
use crate::options::{Destination, KeyFiles, Writing};
use crate::text;
use karuta::io::Runner;
use karuta::jobs::Output;
use karuta::tree::Format;
use karuta::{Error, ErrorKind, Result, Source};
use std::io::Write;
use std::path::{Path, PathBuf};

impl Session {
    pub(crate) fn allow(&mut self, writing: &Writing) {
        self.job.overwrite(writing.force).allow_expansion(writing.allow_expansion);
    }

    /// Starts the output. Neither `inputs` nor a key file can be it.
    pub(crate) fn create(
        &mut self,
        destination: &Destination,
        inputs: &[PathBuf],
    ) -> Result<Output> {
        self.allow(&destination.writing);
        self.create_at(&destination.output, inputs)
    }

    pub(crate) fn create_at(&self, path: &Path, inputs: &[PathBuf]) -> Result<Output> {
        self.ensure_off_cards(path)?;
        self.job.create(ensure_file(path)?, &self.with_key_files(inputs))
    }

    /// Starts the output of an image, in parts if that is asked for.
    pub(crate) fn create_image(
        &mut self,
        path: &Path,
        format: Format,
        part_size: Option<u64>,
        inputs: &[PathBuf],
    ) -> Result<Output> {
        self.ensure_off_cards(path)?;
        let inputs = self.with_key_files(inputs);
        let output = self.job.create_image(ensure_file(path)?, format, part_size, &inputs)?;
        if part_size.is_some() && output.path() == path {
            self.console.note(
                "a Switch takes this folder for a file only once its archive attribute is set",
            );
        }
        Ok(output)
    }

    /// Fails if `output` lies on the SD card of an image that was named.
    pub(crate) fn ensure_off_cards(&self, output: &Path) -> Result<()> {
        self.named.iter().try_for_each(|input| karuta::shelf::ensure_off_card(input, output))
    }

    /// Also those that were named to a command which reads none.
    fn with_key_files(&self, inputs: &[PathBuf]) -> Vec<PathBuf> {
        let KeyFiles { keys, seeddb } = &self.global.key_files;
        [inputs, keys, seeddb].concat()
    }

    /// The closing line for an image, which may be in parts.
    pub(crate) fn wrote_image(&mut self, path: &Path) -> Result<()> {
        self.wrote(path, Source::open(path))
    }

    /// The closing line for one file, whatever its name says.
    pub(crate) fn wrote_file(&mut self, path: &Path) -> Result<()> {
        self.wrote(path, Source::lazy(path))
    }

    fn wrote(&mut self, path: &Path, opened: Result<Source>) -> Result<()> {
        self.tell_findings();
        let size = opened.map_err(|error| error.within("it was written"))?.size();
        if let Some(note) = idle_options::of_extension(path) {
            self.console.note(&note);
        }
        self.console.done(&format!("Wrote {} ({})", path.display(), text::size(size)));
        Ok(())
    }

    /// Writes `data` to standard output.
    pub(crate) fn print_bytes(&self, data: &Source) -> Result<()> {
        let mut out = std::io::stdout();
        let mut write =
            |chunk: &[u8]| out.write_all(chunk).and_then(|()| out.flush()).map_err(output_error);
        self.job.stream(data, &mut write)
    }
}

pub(crate) fn ensure_file(output: &Path) -> Result<&Path> {
    if output == Path::new("-") {
        return Err(Error::new(
            ErrorKind::InvalidInput,
            "this command cannot write to standard output",
        )
        .with_hint("name a file; one called - is ./-"));
    }
    Ok(output)
}
