use crate::console::output_error;
use crate::idle_options::Use;
use crate::options::Reading;
use crate::session::Session;
use karuta_io::{Result, Runner};
use std::io::Write;
use std::path::PathBuf;

/// Write one file of an image to standard output
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The image
    file: PathBuf,
    /// The file within it
    path: String,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let file =
            session.open(&self.file, &self.reading, Use::Copies(&self.path))?.get(&self.path)?;
        let mut out = std::io::stdout();
        let mut write =
            |chunk: &[u8]| out.write_all(chunk).and_then(|()| out.flush()).map_err(output_error);
        session.job.stream(&file.stream()?, &mut write).map_err(|error| error.at(file.location()))
    }
}
