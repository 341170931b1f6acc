use crate::idle_options::Use;
use crate::options::{Reading, Writing};
use crate::session::Session;
use crate::text::{BAD, GOOD, WARN, escape, paint};
use karuta::jobs::Change;
use karuta::{Heap, Result, Shelf};

use std::path::PathBuf;

/// List the files that were added, removed or changed between two images
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The earlier image
    old: PathBuf,
    /// The later image
    new: PathBuf,
    /// The folder or container within both, such as `romfs` [default: the top]
    path: Option<String>,
    /// Print a JSON array
    #[arg(long)]
    json: bool,
    /// Extract the added and changed files into this folder
    #[arg(short, long, value_name = "DIR")]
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
        let options = session.reader(&self.reading)?;
        let both = Shelf::of(&Heap::disk(), &[&self.old, &self.new], &options);
        // An archive without an image is compared as a folder.
        let open = |file: &PathBuf| match both.images().contains(file) {
            true => both.open(file),
            false => both.open(both.only_image_in(file)?),
        };
        let (old, new) = (open(&self.old)?, open(&self.new)?);
        let path = self.path.as_deref().unwrap_or_default();
        session.review_reading(&[&old, &new], &self.reading, Use::Visits(path))?;
        let (old, new) = (old.get(path)?, new.get(path)?);
        let is_idle = self.output.is_none() && self.writing.force;
        session.console.idle(is_idle, "--force", "without -o, nothing is written");
        session.allow(&self.writing);
        let diff = session.work("Comparing", |job| job.diff(&old, &new))?;
        if self.json {
            session.console.line(&crate::json::pretty(&diff.differences()));
        } else {
            for it in diff.differences() {
                let (style, change) = label(it.change());
                let sizes: Vec<_> = it
                    .old_size()
                    .into_iter()
                    .chain(it.new_size())
                    .map(|size| size.to_string())
                    .collect();
                session.console.line(&format!(
                    "{} {} ({} bytes)",
                    paint(style, &format!("{change:7}")),
                    escape(it.path()),
                    sizes.join(" -> ")
                ));
            }
        }
        diff.errors().iter().for_each(|error| session.console.error(error));
        if let Some(folder) = &self.output {
            let done = session.work("Extracting", |job| job.extract_diff(&diff, folder))?;
            // Standard output is the list alone.
            done.errors().iter().for_each(|error| session.console.error(error));
            session.console.note(&super::extract::summary(&done, folder));
        }
        Ok(())
    }
}

fn label(change: Change) -> (anstyle::Style, &'static str) {
    match change {
        Change::Added => (GOOD, "added"),
        Change::Removed => (BAD, "removed"),
        _ => (WARN, "changed"),
    }
}
