//! Removes an input once its images are kept in outputs. An archive may have several.

use karuta_disk::Watched;
use karuta_io::{Error, Heap, Result, error, portable_name};
use karuta_tree::{Node, OpenOptions};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// A file, or the parts of one, that is to go.
#[derive(Debug)]
pub(super) struct Removal {
    /// An image's path, or an archive's.
    path: PathBuf,
    /// From before anything of it was read.
    files: Result<Watched>,
    /// The files of the images that are kept.
    kept: HashSet<PathBuf>,
    outputs: Vec<Watched>,
}

impl Removal {
    /// It must be made before the file is opened.
    pub(super) fn of(path: &Path) -> Self {
        let files = Heap::disk().parts(path).and_then(Watched::new);
        Self { path: path.into(), files, kept: HashSet::new(), outputs: Vec::new() }
    }

    /// Hears that `image` is kept in `output`, or in a dry run that it would be.
    pub(super) fn hear(&mut self, image: &Node, output: Option<Watched>) {
        self.kept.extend(image.own_files().iter().cloned());
        self.outputs.extend(output);
    }

    /// Fails if it is an archive that holds any file which is not kept.
    pub(super) fn ensure_all_is_kept(&self, options: &OpenOptions) -> Result<()> {
        const MOST_NAMED: usize = 3;
        let file = options.open(&self.path)?;
        if !file.format()?.is_archive() {
            return Ok(());
        }
        let (mut kept, mut others) = (self.kept.clone(), Vec::new());
        for entry in file.walk()? {
            let entry = entry?;
            let steps = entry.path().split('/').map(portable_name);
            let path = steps.fold(self.path.clone(), |path, step| path.join(step));
            // Of two entries with one name, only one was read.
            if entry.size().is_some() && !(entry.ensure_plain_name().is_ok() && kept.remove(&path))
            {
                others.push(entry.path().to_owned());
            }
        }
        if others.is_empty() {
            return Ok(());
        }
        let more = if others.len() > MOST_NAMED { " and more" } else { "" };
        others.truncate(MOST_NAMED);
        let error = error!(Unsupported, "it stays: it also holds {}{more}", others.join(", "));
        Err(self.locate(error.with_hint("take out what you want to keep, and delete it yourself")))
    }

    /// If there is a `successor`, that output then gets this path.
    pub(super) fn carry_out(&self, successor: Option<(&Path, &Path)>) -> Result<()> {
        let removed = self.files.clone().and_then(|files| files.remove(&self.outputs, successor));
        removed.map_err(|error| self.locate(error))
    }

    fn locate(&self, error: Error) -> Error {
        error.at(self.path.display())
    }
}
