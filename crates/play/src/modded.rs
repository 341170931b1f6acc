//! A game with its update and mods built in, made as it is read.

use crate::playable::Playable;
use karuta_io::internal::lock;
use karuta_io::{Error, Result, Runner, Source};
use karuta_jobs::{Job, Repack};
use karuta_mods::{Files, build_in};
use karuta_tree::{Changes, Node};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Mutex;

/// The game as a repack would write it, and the notes on the mods. It verifies `image`, so the result needs no further check.
pub(crate) fn build(
    image: &Node,
    mods: &[Files],
    scratch: &Path,
    job: &Job,
) -> Result<(Playable, Vec<String>)> {
    let image = image.uncompressed_with_title()?;
    let (mut changes, mut notes) = (Changes::new(), Vec::new());
    if !mods.is_empty() {
        let built = build_in(&image, mods)?;
        changes = snapshot(built.changes(), scratch, job)?;
        notes = [built.applied(), built.notes()].concat();
    }
    let prepared = Repack::new(&image, "", &changes)?.of_mod().prepare(job)?;
    let data = prepared.data().cloned().unwrap_or_default();
    Ok((Playable::of(&image.reopened(data)?)?, notes))
}

/// The same changes, read from a nameless file. A modder goes on editing while the game runs.
fn snapshot(changes: &Changes, folder: &Path, job: &Job) -> Result<Changes> {
    let refused = |cause| {
        let error = Error::system("cannot keep a copy of the mod", cause).at(folder.display());
        error.with_hint("make room there, or choose another folder")
    };
    let mut file = tempfile::tempfile_in(folder).map_err(refused)?;
    for (_, data) in changes.files() {
        job.stream(data, &mut |chunk| file.write_all(chunk).map_err(refused))?;
    }
    let size = file.stream_position().map_err(refused)?;
    let file = Mutex::new(file);
    let all = Source::from_fn(size, move |buf, offset| {
        let mut file = lock(&file);
        let read = file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(buf));
        read.map_err(|cause| Error::system("cannot read the copy of the mod", cause))
    });

    let (mut copied, mut offset) = (changes.clone(), 0);
    for (path, data) in changes.files() {
        copied.insert(path, all.slice(offset, data.size()));
        offset = data.size().saturating_add(offset);
    }
    Ok(copied)
}
