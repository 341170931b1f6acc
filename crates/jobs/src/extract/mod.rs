//! Extraction: list all that is to be written, see that it can be, and then write it in the order in
//! which it is stored.

mod extraction;
mod plan;
mod prepare;
mod scratch;
mod write;

pub use extraction::Extraction;

use crate::{Filter, Job};
use karuta_io::{Result, Runner};
use karuta_tree::{Changes, Node, OpenOptions, PackKind};
use plan::Plan;
use scratch::Scratch;
use std::path::{Path, PathBuf};

impl Job {
    /// Writes what `node` holds straight into `folder`. A file that is no container is itself written there.
    ///
    /// A file that is damaged, or whose name cannot be used, is left out and the others are written: see
    /// [`Extraction::errors`]. An error of the whole, such as an output that exists, comes before the first file.
    ///
    /// Without a filter, the RomFS of a solid NCZ on a slow disk may take its room twice for a while, so that
    /// it is read only once.
    pub fn extract(
        &self,
        node: &Node,
        folder: impl AsRef<Path>,
        filter: &Filter,
    ) -> Result<Extraction> {
        let folder = folder.as_ref();
        let (takes, ignores) = (|path: &str| filter.takes(path), |path: &str| filter.skips(path));
        if filter.takes_all() {
            let scratch = Scratch::new(self, node, folder);
            let plan = Plan::new(self, node, Some(scratch.copier()), &takes, &ignores)?;
            if !scratch.crowds_out(plan.bytes()) {
                return scratch.job_for_the_rest().carry_out(plan, node, folder, &[]);
            }
        }
        self.extract_where(node, folder, &takes, &ignores, &[])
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
        self.carry_out(Plan::new(self, node, None, takes, ignores)?, node, folder, others)
    }

    fn carry_out(
        &self,
        mut plan: Plan,
        node: &Node,
        folder: &Path,
        others: &[PathBuf],
    ) -> Result<Extraction> {
        if self.escapes_names {
            plan.escape_names()?;
        }
        self.ensure_proportion(plan.bytes(), node.input_size())
            .map_err(|error| error.at(node.location()))?;
        let root =
            prepare::prepare(self, &mut plan, folder, &[&node.protected_files(), others].concat())?;
        self.expect(plan.bytes());
        write::write(self, plan, root, folder)
    }
}
