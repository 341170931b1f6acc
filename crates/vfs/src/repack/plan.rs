//! Carries new bytes up through the containers around them.

use super::edits::Edits;
use super::repacker::Repacker;
use crate::abilities::Abilities;
use crate::changes::Change;
use crate::folder::{AnyFolder, Folder};
use crate::format::Format;
use crate::place::Place;
use karuta_io::{Error, Remedy, Result, Source, error};
use std::sync::OnceLock;

/// How many files change in each way.
#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    pub(super) replaced: u64,
    pub(super) added: u64,
    pub(super) removed: u64,
}

/// What is to change in one container, and in those within it.
pub(super) struct Plan {
    folder: AnyFolder,
    pub(super) place: Place,
    /// Whether the container is an update that is to become a whole.
    pub(super) flattens: bool,
    /// Whether it is to lose its encryption, and has no edits.
    decrypts: bool,
    edits: Edits,
    nested: Vec<NestedPlan>,
    /// Those of the nested plans too.
    pub(super) counts: Counts,
    /// Those of the nested plans too.
    pub(super) notes: Vec<String>,
    /// The container's new bytes, once it has been laid out without any stand-in.
    finished: OnceLock<Source>,
}

struct NestedPlan {
    path: String,
    plan: Plan,
}

impl Plan {
    pub(super) fn new(folder: AnyFolder, place: &Place) -> Self {
        Self {
            folder,
            place: place.clone(),
            flattens: false,
            decrypts: false,
            edits: Edits::default(),
            nested: Vec::new(),
            counts: Counts::default(),
            notes: Vec::new(),
            finished: OnceLock::new(),
        }
    }

    pub(super) fn decrypting(folder: AnyFolder, place: &Place) -> Self {
        Self { decrypts: true, ..Self::new(folder, place) }
    }

    pub(super) fn replace(&mut self, path: String, data: Source) {
        self.counts.replaced = self.counts.replaced.saturating_add(1);
        self.edits.push(path, Change::File(data));
    }

    pub(super) fn remove(&mut self, path: String) {
        self.counts.removed = self.counts.removed.saturating_add(1);
        self.edits.push(path, Change::Removal);
    }

    /// A change at a path where the container has nothing.
    pub(super) fn add(&mut self, path: String, change: Change) {
        if matches!(change, Change::File(_)) {
            self.counts.added = self.counts.added.saturating_add(1);
        }
        self.edits.push(path, change);
    }

    /// The plan of the container at `path`.
    pub(super) fn nest(&mut self, path: String, mut plan: Self) {
        self.notes.append(&mut plan.notes);
        if plan.is_empty() {
            return;
        }
        self.counts = Counts {
            replaced: self.counts.replaced.saturating_add(plan.counts.replaced),
            added: self.counts.added.saturating_add(plan.counts.added),
            removed: self.counts.removed.saturating_add(plan.counts.removed),
        };
        self.nested.push(NestedPlan { path, plan });
    }

    /// Makes a whole of the container, and of those that change within it.
    pub(super) fn flatten(&mut self) {
        self.flattens = true;
        self.nested.iter_mut().for_each(|nested| nested.plan.flatten());
    }

    pub(super) fn is_empty(&self) -> bool {
        self.edits.is_empty() && self.nested.is_empty() && !self.flattens
    }

    /// The container's new bytes: those of the innermost containers first, and then its own around them.
    pub(super) fn lay_out(&self, repacker: &mut Repacker<'_>) -> Result<Source> {
        if let Some(bytes) = self.finished.get() {
            return Ok(bytes.clone());
        }
        let stand_ins_before = repacker.unhashed.len();
        let mut edits = self.edits.clone();
        for NestedPlan { path, plan } in &self.nested {
            edits.push(path, Change::File(plan.lay_out(repacker)?));
        }
        repacker.place = self.place.clone();
        let bytes = match self.folder.abilities() {
            Abilities { image: Some(image), .. } if self.decrypts => {
                image.decrypt(repacker).map(Option::unwrap_or_default)
            }
            Abilities { update: Some(update), .. } if self.flattens => {
                update.flatten(edits, repacker)
            }
            Abilities { repack: Some(folder), .. } => folder.repack(edits, repacker),
            _ => Err(cannot_repack(&*self.folder)),
        };
        let bytes = bytes.map_err(|error| error.at(&self.place))?;
        if repacker.unhashed.len() == stand_ins_before {
            self.finished.get_or_init(|| bytes.clone());
        }
        Ok(bytes)
    }
}

fn cannot_repack(folder: &dyn Folder) -> Error {
    let error = error!(Unsupported, "this {} cannot be repacked", folder.format_name());
    match folder.format() {
        Format::Nro => error.with_advice(Remedy::RebuildNro),
        Format::ThreeDsx => error.with_advice(Remedy::Rebuild3dsx),
        format if format.is_storage() => {
            error.with_hint("extract it: saves, cards and backups are only read")
        }
        _ => error.with_hint(
            "change a copy with a tool for that format, and put that in its place as a whole file",
        ),
    }
}
