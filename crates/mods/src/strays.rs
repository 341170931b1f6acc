//! Files that lie among a mod's, or an edited copy's, and are no data of the game.

use karuta_io::internal::has_extension;
use karuta_io::{Result, Source};
use karuta_tree::vfs::internal::patch_kind;

/// The file of which an editor has kept this one as a backup, going by its name.
pub(crate) fn original_of_backup(path: &str) -> Option<&str> {
    let is_backup = ["bak", "orig", "old", "tmp"].iter().any(|it| has_extension(path, it));
    if is_backup { without_extension(path) } else { path.strip_suffix('~') }
}

pub(crate) fn without_extension(path: &str) -> Option<&str> {
    path.rsplit_once('.').map(|(stem, _)| stem)
}

/// What a file is that is named like a patch, and that no mod loader applies.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum ForeignPatch {
    Xdelta,
    /// One of this kind, which karuta does not apply either.
    Other(&'static str),
}

pub(crate) fn foreign_patch(path: &str, data: &Source) -> Result<Option<ForeignPatch>> {
    const EXTENSIONS: [&str; 8] =
        ["xdelta", "xdelta3", "vcdiff", "delta", "ups", "ppf", "bsdiff", "patch"];
    if !EXTENSIONS.iter().any(|extension| has_extension(path, extension)) {
        return Ok(None);
    }
    Ok(match patch_kind(data)? {
        Some("xdelta") => Some(ForeignPatch::Xdelta),
        Some(kind) => Some(ForeignPatch::Other(kind)),
        // Its first version had a format of its own.
        None => has_extension(path, "xdelta").then_some(ForeignPatch::Other("xdelta 1")),
    })
}
