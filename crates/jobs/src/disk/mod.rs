//! Folders that cannot be left through a link, and files that get their name only when they are whole.

mod pending;
#[cfg(any(not(unix), test))]
#[cfg_attr(unix, allow(dead_code, reason = "built here so that it is known to compile"))]
mod portable;
#[cfg(unix)]
mod unix;

pub(crate) use pending::{Pending, ensure_not_interim};
#[cfg(not(unix))]
pub(crate) use portable::{Dir, flush, write_all_at};
#[cfg(unix)]
pub(crate) use unix::{Dir, flush, write_all_at};

use std::path::Path;

/// What stands under a name. A link is not followed.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Kind {
    File,
    Folder,
    Link,
    Special,
}

/// Is the same for two names of one file.
#[derive(Clone, Debug, Eq, Hash, PartialEq)]
pub(crate) enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    #[cfg(any(not(unix), test))]
    Path(std::path::PathBuf),
}

/// The identities of those of `paths` that exist: of what each leads to, and of the name itself.
pub(crate) fn identities(paths: &[impl AsRef<Path>]) -> Vec<Identity> {
    let direct = paths.iter().map(|path| path.as_ref().to_owned());
    let resolved = paths.iter().filter_map(|path| path.as_ref().canonicalize().ok());
    let identity = |path: std::path::PathBuf| {
        Some(Dir::open(parent(&path)).ok()?.status(path.file_name()?).ok()??.1)
    };
    direct.chain(resolved).filter_map(identity).collect()
}

pub(crate) fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
