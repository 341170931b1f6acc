//! The calls that write files.

use crate::errors::{outcome, worded};
use crate::image::{Image, Open};
use crate::opening::Options;
use crate::remedies::wording;
use crate::work::Work;
use karuta::jobs::{Operation, Output, Repack, Task};
use karuta::mods::{Files, build_in};
use karuta::patcher::Patcher;
use karuta::shelf::ensure_off_card;
use karuta::tree::{Changes, Compression, Format, Target};
use karuta::{Filter, Heap, Job, Result};
use pyo3::prelude::*;
use serde_json::json;
use std::path::PathBuf;

/// The file to write and how to compress it, as attributes of a Python object.
#[derive(FromPyObject)]
pub(crate) struct Destination {
    path: PathBuf,
    /// What it must not replace, beside the files that the library knows.
    inputs: Vec<PathBuf>,
    level: Option<i32>,
    blocks: bool,
}

impl Destination {
    fn create(&self, open: &Open, format: Format, job: &Job) -> Result<Output> {
        if open.heap.is_disk() {
            ensure_off_card(&open.file, &self.path)?;
        }
        job.create_image(
            &self.path,
            format,
            None,
            &[self.inputs.clone(), open.node.protected_files()].concat(),
        )
    }

    fn conversion(&self, target: Target) -> Operation {
        let mut operation = Operation::convert(target);
        if let Some(level) = self.level {
            operation.level(level);
        }
        if self.blocks {
            operation.compression(&Compression::blocks());
        }
        operation
    }

    /// Nothing if the usual way is to be taken.
    fn compression(&self, format: Format) -> Option<Compression> {
        let target = Target::of(format).filter(|_| self.level.is_some() || self.blocks)?;
        self.conversion(target).compression_for(format)
    }
}

#[pyfunction]
pub(crate) fn extract(
    py: Python<'_>,
    image: &Image,
    path: String,
    folder: PathBuf,
    include: Vec<String>,
    exclude: Vec<String>,
    work: &Work,
) -> PyResult<String> {
    image.run(py, work, move |open, job| {
        let mut filter = Filter::new();
        include.iter().try_for_each(|glob| filter.include(glob).map(drop))?;
        exclude.iter().try_for_each(|glob| filter.exclude(glob).map(drop))?;
        let done = job.extract(&open.node.get(&path)?, folder, &filter)?;
        Ok(outcome(
            json!({ "files": done.files(), "bytes": done.bytes() }),
            open.notes_with([]),
            done.errors(),
        ))
    })
}

/// Without a `target` it only decrypts.
#[pyfunction]
pub(crate) fn convert(
    py: Python<'_>,
    image: &Image,
    to: Destination,
    target: Option<String>,
    decrypt: bool,
    work: &Work,
) -> PyResult<String> {
    image.run(py, work, move |open, job| {
        let operation = match target {
            Some(target) => to.conversion(target.parse()?).also_decrypt(decrypt).clone(),
            None => Operation::decrypt(),
        };
        let task = Task::new(&operation, &open.file, &open.node)?;
        let output = to.create(open, task.format(), job)?;
        let mut done = task.run(output, job)?;
        done.reword(wording);
        let mut result = json!(done);
        // The library measures a file on the disk, which a file object is not.
        result["old_size"] = json!(open.node.size().unwrap_or(done.old_size()));
        Ok(outcome(result, done.notes().to_vec(), &[]))
    })
}

/// What to change, as attributes of a Python object. The last three count from `path`.
#[derive(FromPyObject)]
pub(crate) struct Changing {
    mods: Vec<PathBuf>,
    path: String,
    folder: Option<PathBuf>,
    files: std::collections::BTreeMap<String, Vec<u8>>,
    remove: Vec<String>,
}

#[pyfunction]
pub(crate) fn repack(
    py: Python<'_>,
    image: &Image,
    to: Destination,
    changing: Changing,
    work: &Work,
) -> PyResult<String> {
    image.run(py, work, move |open, job| {
        let Changing { mods, mut path, folder, files, remove } = changing;
        let mut changes = folder.map_or_else(|| Ok(Changes::new()), Changes::from_folder)?;
        for (name, bytes) in files {
            changes.insert(&name, bytes);
        }
        for name in &remove {
            changes.remove(name);
        }
        let (mut notes, mut applied) = (Vec::new(), Vec::new());
        if !mods.is_empty() {
            let built = build_in(&open.node, &mods.iter().map(Files::from_folder).collect::<Result<Vec<_>>>()?)?;
            // A mod's changes count from the top.
            changes = built.changes_with(&open.node, &std::mem::take(&mut path), changes);
            (notes, applied) = (built.notes().into(), built.applied().into());
        }

        let mut repack = Repack::new(&open.node, &path, &changes)?;
        repack.named(&to.path);
        if !mods.is_empty() {
            repack.of_mod();
        }
        let format = repack.format()?;
        if let Some(compression) = to.compression(format) {
            repack.compression(&compression);
        }
        let done = repack.run(to.create(open, format, job)?, job)?;
        notes.extend(done.notes().iter().map(worded));
        let result = json!({ "replaced": done.replaced(), "added": done.added(), "removed": done.removed(), "applied": applied });
        Ok(outcome(result, open.notes_with(notes), &[]))
    })
}

#[pyfunction]
pub(crate) fn patch(
    py: Python<'_>,
    file: PathBuf,
    patch: PathBuf,
    output: PathBuf,
    options: &Options,
    work: &Work,
) -> PyResult<String> {
    options.run(py, work, move |options, job| {
        let done = Patcher::new(&Heap::disk(), file, patch, options)?.run(output, job)?;
        let result = json!({ "kind": done.kind(), "form": done.form(), "is_part": done.is_part() });
        Ok(outcome(result, done.notes().iter().map(worded), &[]))
    })
}
