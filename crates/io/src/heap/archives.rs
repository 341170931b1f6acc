//! Paths that go on into archives, as `games/a.zip/a.nsp` does.

use super::store::{Kind, Store};
use crate::Result;
use crate::lock::{Mutex, lock};
use alloc::sync::{Arc, Weak};
use alloc::vec::Vec;
use std::path::{Path, PathBuf};

/// Gives the files of the archive at a path, or nothing for any other file.
pub(super) type Opener = dyn Fn(&Path) -> Result<Option<Store>> + Send + Sync;

/// Opens each archive once for all who use it at one time, since they then share what it has unpacked.
pub(super) struct Archives {
    open: Arc<Opener>,
    known: Mutex<Known>,
}

#[derive(Default)]
struct Known {
    in_use: Vec<(PathBuf, Weak<Store>)>,
    /// Each open archive may take much memory, so only this one stays open for nobody.
    latest: Option<Arc<Store>>,
}

impl Archives {
    pub(super) fn new(open: Arc<Opener>) -> Self {
        Self { open, known: Mutex::default() }
    }

    /// The files of the archive at `path`.
    pub(super) fn at(&self, path: &Path) -> Result<Option<Arc<Store>>> {
        let mut known = lock(&self.known);
        known.in_use.retain(|(_, files)| files.strong_count() > 0);
        let open = known.in_use.iter().find(|(own, _)| own == path);
        if let Some(files) = open.and_then(|(_, files)| files.upgrade()) {
            return Ok(Some(files));
        }
        let Some(files) = (self.open)(path)?.map(Arc::new) else { return Ok(None) };
        known.in_use.push((path.into(), Arc::downgrade(&files)));
        known.latest = Some(files.clone());
        Ok(Some(files))
    }
}

/// The file of `store` that `path` goes on into, and the rest of it.
pub(super) fn split<'a>(store: &Store, path: &'a Path) -> Option<(&'a Path, &'a Path)> {
    let mut kinds = path.ancestors().map(|step| (step, store.kind(step)));
    let (file, kind) = kinds.find(|(_, kind)| *kind != Kind::Nothing)?;
    let rest = path.strip_prefix(file).ok().filter(|rest| !rest.as_os_str().is_empty())?;
    (kind == Kind::File).then_some((file, rest))
}
