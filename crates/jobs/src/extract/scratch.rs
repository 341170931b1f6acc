//! The names of a solid NCZ's files may be known only after all their bytes. So that a slow disk is not
//! read twice, these wait beside the output.

use crate::Job;
use karuta_disk::{self as disk, Dir};
use karuta_io::{ErrorKind, Result, Runner, Source};
use karuta_tree::Node;
use karuta_tree::vfs::internal::Copier;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// About how much of an extraction's time goes into making the copy.
const TIME_OF_COPYING: f64 = 0.75;

/// The room beside an output.
pub(super) struct Scratch {
    job: Job,
    folder: PathBuf,
    inputs: Vec<PathBuf>,
    input_size: u64,
    is_used: AtomicBool,
}

impl Scratch {
    pub(super) fn new(job: &Job, node: &Node, output: &Path) -> Arc<Self> {
        Arc::new(Self {
            job: job.clone(),
            folder: disk::nearest_folder(output).into(),
            inputs: node.input_files(),
            input_size: node.input_size(),
            is_used: AtomicBool::new(false),
        })
    }

    pub(super) fn copier(self: &Arc<Self>) -> Copier {
        let scratch = self.clone();
        Arc::new(move |bytes| scratch.copy(bytes))
    }

    /// Whether a copy is in the way of an output of this size.
    pub(super) fn crowds_out(&self, output_size: u64) -> bool {
        self.is_used.load(Relaxed) && !self.has_room_for(output_size)
    }

    /// The job that writes the files, whose progress goes on from that of the copying.
    pub(super) fn job_for_the_rest(&self) -> Job {
        let time_spent = if self.is_used.load(Relaxed) { TIME_OF_COPYING } else { 0.0 };
        self.job.weighted(1.0 - time_spent)
    }

    fn has_room_for(&self, size: u64) -> bool {
        let free = Dir::open(&self.folder).ok().and_then(|dir| dir.free_space());
        free.is_some_and(|free| free >= size)
    }

    fn copy(&self, bytes: &Source) -> Result<Option<Source>> {
        // A second pass over memory or an SSD takes about as long as the copy does, and writes nothing.
        let is_input_quick =
            !self.inputs.is_empty() && self.inputs.iter().all(|path| disk::seeks_freely(path));
        let is_worth_it = !is_input_quick
            && disk::seeks_freely(&self.folder)
            && self.has_room_for(bytes.size().saturating_mul(2))
            && self.job.ensure_proportion(bytes.size(), self.input_size).is_ok();
        if !is_worth_it {
            return Ok(None);
        }
        self.job.expect(bytes.size());
        match disk::scratch_copy(bytes, &self.folder, &self.job.weighted(TIME_OF_COPYING)) {
            Ok(copy) => {
                self.is_used.store(true, Relaxed);
                Ok(Some(copy))
            }
            Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
            // Without a copy, damage costs only the files that it touches, and these are named.
            Err(_) => Ok(None),
        }
    }
}
