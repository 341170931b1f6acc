use crate::options::{Reading, Writing};
use crate::session::Session;
use crate::text;
use karuta_io::Result;
use karuta_jobs::{Extraction, Filter};
use std::path::{Path, PathBuf};

/// Write the files of an image into a folder
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The image
    file: PathBuf,
    /// The folder or container within it, such as `romfs` [default: the top]
    path: Option<String>,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Take only what matches, such as '*.txt' or 'data/text'
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,
    /// Leave out what matches
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let mut filter = Filter::new();
        self.include.iter().try_for_each(|glob| filter.include(glob).map(drop))?;
        self.exclude.iter().try_for_each(|glob| filter.exclude(glob).map(drop))?;
        let node = session.open(&self.file, self.path.as_deref(), &self.reading)?;
        session.allow(&self.writing);
        let done = session.work("Extracting", |job| job.extract(&node, &self.output, &filter))?;
        if done.files() == 0 && done.errors().is_empty() && !self.include.is_empty() {
            session.console.note("no file matches --include");
        }
        done.errors().iter().for_each(|error| session.console.error(error));
        session.console.done(&summary(&done, &self.output));
        Ok(())
    }
}

pub(super) fn summary(done: &Extraction, folder: &Path) -> String {
    let faults = if done.errors().is_empty() {
        String::new()
    } else {
        format!(", with {}", text::count(done.errors().len() as u64, "error"))
    };
    format!(
        "Extracted {} ({}) to {}{faults}",
        text::count(done.files(), "file"),
        text::size(done.bytes()),
        folder.display()
    )
}
