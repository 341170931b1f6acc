use crate::idle_options::Use;
use crate::options::{Reading, Writing};
use crate::session::Session;
use karuta::Result;
use std::path::PathBuf;

/// Write one file of an image to standard output, or to a file
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The image
    file: PathBuf,
    /// The file within it
    path: String,
    /// Write it to this file. PowerShell's > would ruin its bytes
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub(super) fn writes(&self) -> bool {
        self.output.is_some()
    }

    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let file =
            session.browse(&self.file, &self.reading, Use::Streams(&self.path))?.get(&self.path)?;
        if let Some(path) = self.output.as_ref().filter(|path| path.as_os_str() != "-") {
            session.allow(&self.writing);
            let (data, output) =
                (file.stream()?, session.create_at(path, &file.protected_files())?);
            session
                .work("Writing", |job| job.save(&data, output))
                .map_err(|error| error.at(file.location()))?;
            return session.wrote_file(path);
        }
        session.console.idle(self.writing.force, "--force", "without -o, no file is written");
        session.print_bytes(&file.stream()?).map_err(|error| error.at(file.location()))
    }
}
