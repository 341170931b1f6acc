//! Extraction: list all that is to be written, see that it can be, and then write it in the order in
//! which it is stored.

mod contents;
mod extraction;
mod plan;
mod prepare;
mod write;

pub use contents::Contents;
pub use extraction::Extraction;

use crate::{Filter, Job};
use karuta_io::{Result, Runner};
use karuta_shelf::internal::ensure_outside;
use karuta_tree::{Changes, Node, OpenOptions, PackKind};
use plan::Plan;

use std::path::{Path, PathBuf};

impl Job {
    /// Writes what `node` holds straight into `folder`. A file that is no container is itself written there.
    ///
    /// A file that is damaged, or whose name cannot be used, is left out and the others are written: see
    /// [`Extraction::errors`]. An error of the whole, such as an output that exists, comes before the first file.
    ///
    /// ```
    /// # let (demo, keys) = (karuta_demo::files()?, karuta_demo::keys::all());
    /// # let game = karuta_jobs::tree::OpenOptions::new().keys(&keys).open_source("game.xci", &demo["game.xci"])?;
    /// # let out = tempfile::tempdir()?;
    /// use karuta_jobs::{Filter, Job};
    ///
    /// Job::new().extract(&game.get("romfs")?, &out, &Filter::new())?.into_result()?;
    /// assert!(out.path().join("text/en.txt").exists());
    /// # Ok::<(), karuta_jobs::Error>(())
    /// ```
    pub fn extract(
        &self,
        node: &Node,
        folder: impl AsRef<Path>,
        filter: &Filter,
    ) -> Result<Extraction> {
        let folder = folder.as_ref();
        let (takes, ignores) = (|path: &str| filter.takes(path), |path: &str| filter.skips(path));
        self.extract_where(node, folder, &takes, &ignores, &[])
    }

    /// What [`extract`](Self::extract) would write of `node`. It reads only tables.
    pub fn contents(&self, node: &Node, filter: &Filter) -> Result<Contents> {
        self.plan(node, &|path| filter.takes(path), &|path| filter.skips(path)).map(Contents::of)
    }

    /// Writes the files of `files` into `folder`, as [`extract`](Self::extract) would. None replaces one of `inputs`.
    pub fn save_all(
        &self,
        files: &Changes,
        folder: impl AsRef<Path>,
        inputs: &[PathBuf],
    ) -> Result<Extraction> {
        let folder = folder.as_ref();
        let packed = OpenOptions::new()
            .open_source(&folder.display().to_string(), files.pack(PackKind::RomFs, self)?)?;
        self.extract_where(&packed, folder, &|_| true, &|_| false, inputs)
    }

    /// Nothing is said of a folder that `ignores` names, even if it cannot be opened. `others` are further inputs.
    pub(crate) fn extract_where(
        &self,
        node: &Node,
        folder: &Path,
        takes: &dyn Fn(&str) -> bool,
        ignores: &dyn Fn(&str) -> bool,
        others: &[PathBuf],
    ) -> Result<Extraction> {
        ensure_outside(&node.card_folders(), folder)?;
        let mut plan = self.plan(node, takes, ignores)?;
        let root =
            prepare::prepare(self, &mut plan, folder, &[&node.protected_files(), others].concat())?;
        self.expect(plan.bytes());
        write::write(self, plan, root, folder)
    }

    fn plan(
        &self,
        node: &Node,
        takes: &dyn Fn(&str) -> bool,
        ignores: &dyn Fn(&str) -> bool,
    ) -> Result<Plan> {
        let mut plan = Plan::new(self, node, takes, ignores)?;
        if self.escapes_names {
            plan.escape_names()?;
        }
        self.ensure_proportion(plan.bytes(), node.input_size())
            .map_err(|error| error.at(node.location()))?;
        Ok(plan)
    }
}
