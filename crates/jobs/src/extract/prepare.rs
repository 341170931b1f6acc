//! Holds the plan against what is on the disk, and makes the folders.

use super::plan::{Plan, TOP};
use crate::Job;
use karuta_disk::{self as disk, Dir, FileSet, Identity, Kind};
use karuta_disk::{ensure_room, exists_error, input_error, is_refusal_of_name, write_error};
use karuta_io::{Error, Remedy, Result, error};
use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Opens the folders of a plan. It keeps only the last one open, so any number of them fit the limit on descriptors.
#[derive(Default)]
pub(super) struct Folders(Option<(u32, Arc<Dir>)>);

impl Folders {
    pub(super) fn open(
        &mut self,
        root: &Arc<Dir>,
        plan: &Plan,
        folder: u32,
    ) -> io::Result<Arc<Dir>> {
        if let Some((_, dir)) = self.0.as_ref().filter(|(last, _)| *last == folder) {
            return Ok(dir.clone());
        }
        let trail = plan.trail(folder);
        let shortcut = self
            .0
            .take()
            .and_then(|(last, dir)| Some((trail.iter().position(|&step| step == last)? + 1, dir)));
        let (done, start) = shortcut.unwrap_or_else(|| (0, root.clone()));
        let dir = trail[done..]
            .iter()
            .try_fold(start, |dir, &step| dir.child(plan.name(step).as_ref()).map(Arc::new))?;
        Ok(self.0.insert((folder, dir)).1.clone())
    }
}

fn collision_error() -> Error {
    let cause = io::Error::new(
        io::ErrorKind::AlreadyExists,
        "this file system takes its name for that of another file",
    );
    Error::system("cannot write", cause).with_advice(Remedy::EscapeTwins)
}

/// Why the item at `index` could not be written, with a way out that fits an extraction.
pub(super) fn item_error(cause: io::Error, plan: &Plan, index: u32) -> Error {
    match cause.kind() {
        io::ErrorKind::AlreadyExists if !plan.twins_of(index).is_empty() => collision_error(),
        io::ErrorKind::AlreadyExists | io::ErrorKind::IsADirectory => {
            error!(AlreadyExists, "something else has taken this name during the run")
                .with_advice(Remedy::OverwriteAlone)
        }
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            write_error(cause).with_advice(Remedy::MakeRoom)
        }
        _ if is_refusal_of_name(&cause, plan.name(index)) => {
            write_error(cause).with_advice(Remedy::EscapeNames)
        }
        io::ErrorKind::InvalidFilename => {
            write_error(cause).with_advice(Remedy::SaveUnderAnotherName)
        }
        _ => write_error(cause),
    }
}

pub(super) fn prepare(
    job: &Job,
    plan: &mut Plan,
    folder: &Path,
    inputs: &[PathBuf],
) -> Result<Arc<Dir>> {
    let at_top = |cause| write_error(cause).at(folder.display());
    let was_there = folder.is_dir();
    if !was_there && folder.symlink_metadata().is_ok() {
        return Err(error!(AlreadyExists, "it exists already, and is no folder")
            .at(folder.display())
            .with_hint("name a folder to write to"));
    }
    let mut replaced = 0;
    if was_there {
        replaced =
            survey(job, plan, &Arc::new(Dir::open(folder).map_err(at_top)?), folder, inputs)?;
    }
    let nearest = Dir::open(disk::nearest_folder(folder)).map_err(at_top)?;
    let room = ensure_room(&nearest, plan.bytes().saturating_sub(replaced));
    room.map_err(|error| error.at(folder.display()))?;

    std::fs::create_dir_all(folder).map_err(at_top)?;
    let (root, mut folders) =
        (Arc::new(Dir::open_for_writing(folder).map_err(at_top)?), Folders::default());
    for index in 0..plan.items.len() as u32 {
        if plan.inherit_refusal(index) && plan.item(index).is_folder() {
            job.advance(0)?;
            if let Err(cause) = make_folder(plan, index, &root, &mut folders) {
                let error = item_error(cause, plan, index);
                plan.refuse(index, error.at(disk::join(folder, &plan.path(index)).display()));
            }
        }
    }
    Ok(root)
}

fn make_folder(plan: &Plan, index: u32, root: &Arc<Dir>, folders: &mut Folders) -> io::Result<()> {
    let (parent, name) =
        (folders.open(root, plan, plan.item(index).parent)?, plan.name(index).as_ref());
    if plan.item(index).replaces {
        parent.remove(name)?;
    }
    match parent.make_folder(name) {
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => parent.child(name).map(drop),
        other => other,
    }
}

/// Finds what is in the way, before anything is written. It gives the size of the files that will replace others.
fn survey(
    job: &Job,
    plan: &mut Plan,
    root: &Arc<Dir>,
    folder: &Path,
    inputs: &[PathBuf],
) -> Result<u64> {
    let (protected, mut folders, mut replaced) = (FileSet::of(inputs), Folders::default(), 0u64);
    let mut existing = HashSet::from([TOP]);
    disk::clear_leftovers(folder);
    for index in 0..plan.items.len() as u32 {
        let (parent, is_folder) = (plan.item(index).parent, plan.item(index).is_folder());
        if !plan.inherit_refusal(index) || !existing.contains(&parent) {
            continue;
        }
        job.advance(0)?;
        // A name that cannot even be looked up fails again, by itself, when it is written.
        let status =
            folders.open(root, plan, parent).and_then(|dir| dir.status(plan.name(index).as_ref()));
        let Ok(Some(kind)) = status else { continue };
        let path = disk::join(folder, &plan.path(index));
        let locate = |error: Error| error.at(path.display());
        match kind {
            Kind::Folder if is_folder => {
                existing.insert(index);
                disk::clear_leftovers(&path);
            }
            _ if protected.may_hold(&path) => return Err(locate(input_error())),
            _ if !job.overwrite => return Err(locate(exists_error())),
            Kind::Folder => {
                let error = locate(
                    error!(AlreadyExists, "a folder is in the way of this file")
                        .with_hint("remove it"),
                );
                plan.refuse(index, error);
            }
            _ if is_replaced_by_twin(plan, index, folder) => {
                let error = locate(collision_error());
                plan.refuse(index, error);
            }
            _ => {
                plan.items[index as usize].replaces = true;
                replaced = replaced.saturating_add(plan.item(index).size);
            }
        }
    }
    Ok(replaced)
}

/// Whether the file under this item's name is one that another item, of nearly that name, is to replace.
fn is_replaced_by_twin(plan: &Plan, index: u32, folder: &Path) -> bool {
    let identity = |index: u32| Identity::of(&disk::join(folder, &plan.path(index)));
    let mut replacing = plan.twins_of(index).iter().filter(|&&twin| plan.item(twin).replaces);
    replacing.any(|&twin| identity(twin).zip(identity(index)).is_some_and(|(a, b)| a.may_be(&b)))
}
