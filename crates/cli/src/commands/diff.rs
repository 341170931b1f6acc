use crate::idle_options::Use;
use crate::options::{Reading, Writing};
use crate::session::Session;
use crate::text::{BAD, GOOD, WARN, escape, paint};
use karuta::jobs::Change;
use karuta::{Heap, Node, Result, Shelf};
use std::path::PathBuf;

/// List the files that were added, removed or changed between two images or folders
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The earlier image, or a folder
    old: PathBuf,
    /// The later image, or a folder such as an edited copy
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
        let folders = [&self.old, &self.new].map(|file| options.open_plain_folder(file));
        let files = [&self.old, &self.new].into_iter().zip(&folders);
        let images =
            Vec::from_iter(files.filter(|(_, it)| matches!(it, Ok(None))).map(|(file, _)| file));
        let both = Shelf::of(&Heap::disk(), &images, &options);
        let open = |file: &PathBuf, folder: Result<Option<Node>>| match folder? {
            Some(folder) => Ok(folder),
            // An archive without an image is compared as a folder.
            None if both.images().contains(file) => both.open(file),
            None => both.open(both.only_image_in(file)?),
        };
        let [old, new] = folders;
        let (old, new) = (open(&self.old, old)?, open(&self.new, new)?);
        let path = self.path.as_deref().unwrap_or_default();
        let usage = Use::Visits(if path.is_empty() && (old.is_dir() || new.is_dir()) {
            "romfs"
        } else {
            path
        });
        session.review_reading(&[&old, &new], &self.reading, usage)?;
        let (old, new) = (at_path(&old, path)?, at_path(&new, path)?);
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

/// A folder that has nothing with the first name of `path` is taken for a copy of what lies there.
fn at_path(side: &Node, path: &str) -> Result<Node> {
    let first_name = path.split(['/', '\\']).find(|step| !step.is_empty()).unwrap_or_default();
    if side.is_dir() && side.get(first_name).is_err() { Ok(side.clone()) } else { side.get(path) }
}

fn label(change: Change) -> (anstyle::Style, &'static str) {
    match change {
        Change::Added => (GOOD, "added"),
        Change::Removed => (BAD, "removed"),
        _ => (WARN, "changed"),
    }
}
