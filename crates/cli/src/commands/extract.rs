use crate::idle_options::Use;
use crate::options::{Reading, Writing};
use crate::session::Session;
use crate::text;
use karuta::io::whole_name;
use karuta::jobs::Extraction;
use karuta::{Error, ErrorKind, Filter, Node, Result};
use std::path::{Path, PathBuf};

/// Write the files of an image into a folder
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The image
    file: PathBuf,
    /// The folder or container within it, such as `romfs` [default: the top]
    path: Option<String>,
    /// The folder to write into [default: one here, named like FILE]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Take only what matches, such as '*.txt' or 'data/text'
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,
    /// Leave out what matches
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Write a name that Windows forbids or confuses, such as a:b, as a%{3A}b. `repack` and `pack` undo that
    #[arg(long)]
    escape_names: bool,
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
        let path = self.path.as_deref().unwrap_or_default();
        let image = session.browse(&self.file, &self.reading, Use::Copies(path))?;
        let (node, folder) = (image.get(path)?, self.folder()?);
        if path.is_empty()
            && let Ok(format) = image.format()
            && format.is_metadata()
        {
            return Err(Error::new(
                ErrorKind::InvalidInput,
                format!("this {format} holds no files"),
            )
            .at(image.location())
            .with_hint("`karuta info` shows what it says"));
        }
        session.allow(&self.writing);
        session.job.escape_names(self.escape_names);
        let done = session.work("Extracting", |job| job.extract(&node, &folder, &filter))?;

        for (option, globs) in [("--include", &self.include), ("--exclude", &self.exclude)] {
            for glob in globs {
                if !matches_anything(glob, &node)? {
                    session.console.note(&format!("no file matches {option} {glob}"));
                }
            }
        }
        if path.is_empty() && self.include.is_empty() && !image.shortcuts().is_empty() {
            session.console.note("these are the package's own parts; for the game's files, add `romfs` or `exefs` after FILE");
        }
        done.errors().iter().for_each(|error| session.console.error(error));
        session.tell_findings();
        session.console.done(&summary(&done, &folder));
        Ok(())
    }

    fn folder(&self) -> Result<PathBuf> {
        if let Some(folder) = &self.output {
            return Ok(folder.clone());
        }
        let folder = PathBuf::from(whole_name(&self.file).file_stem().unwrap_or_default());
        let is_the_input = folder
            .canonicalize()
            .is_ok_and(|own| self.file.canonicalize().is_ok_and(|file| own == file));
        if folder.as_os_str().is_empty() || is_the_input {
            let error = Error::new(
                ErrorKind::InvalidInput,
                "a folder that is named like this would be the input itself",
            );
            return Err(error.at(self.file.display()).with_hint("name a folder with -o"));
        }
        Ok(folder)
    }
}

fn matches_anything(glob: &str, node: &Node) -> Result<bool> {
    let mut filter = Filter::new();
    filter.include(glob)?;
    Ok(match node.walk() {
        Ok(mut walk) => walk.any(|entry| entry.is_ok_and(|entry| filter.takes(entry.path()))),
        Err(_) => filter.takes(node.name()),
    })
}

pub(super) fn summary(done: &Extraction, folder: &Path) -> String {
    let faults = text::with_errors(done.errors());
    format!(
        "Extracted {} ({}) to {}{faults}",
        text::count(done.files(), "file"),
        text::size(done.bytes()),
        folder.display()
    )
}
