use crate::folder::{Edits, join, steps};
use karuta_exefs::ExeFsBuilder;
use karuta_hfs0::Hfs0Builder;
use karuta_io::{Error, Result, Runner, Source, bail, error, limits};
use karuta_pfs0::Pfs0Builder;
use karuta_romfs::{RomFsBuilder, Variant};
use std::collections::BTreeMap;
use std::path::Path;

#[derive(Clone, Debug)]
pub(crate) enum Change {
    File(Source),
    Folder,
    Removal,
}

/// The file systems that can be built from nothing.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum PackKind {
    /// A PFS0, such as an NSP.
    Pfs0,
    /// An HFS0.
    Hfs0,
    /// The RomFS of the Switch.
    RomFs,
    /// The RomFS of the 3DS, within its hash tree.
    RomFs3ds,
    /// The ExeFS of the 3DS.
    ExeFs,
}

/// Files and folders by path: to pack, or to lay over those of an image.
#[derive(Clone, Debug, Default)]
pub struct Changes(pub(crate) BTreeMap<String, Change>);

impl Changes {
    /// Starts with none.
    pub fn new() -> Self {
        Self::default()
    }

    /// All that a folder on disk holds, following links. The files are open only while they are read.
    pub fn from_folder(folder: impl AsRef<Path>) -> Result<Self> {
        let mut changes = Self::new();
        changes.gather(folder.as_ref(), "", 0)?;
        Ok(changes)
    }

    /// Replaces or adds a file.
    pub fn insert(&mut self, path: &str, data: impl Into<Source>) -> &mut Self {
        self.set(path, Change::File(data.into()))
    }

    /// Makes sure that there is a folder.
    pub fn insert_folder(&mut self, path: &str) -> &mut Self {
        self.set(path, Change::Folder)
    }

    /// Drops a file, or a folder with all that it holds, from the image.
    pub fn remove(&mut self, path: &str) -> &mut Self {
        self.set(path, Change::Removal)
    }

    /// The size of all its files.
    pub fn size(&self) -> u64 {
        let sizes = self
            .0
            .values()
            .map(|change| if let Change::File(data) = change { data.size() } else { 0 });
        sizes.fold(0, u64::saturating_add)
    }

    /// A new file system of these files. The same files always give the same bytes.
    pub fn pack(&self, kind: PackKind, runner: &dyn Runner) -> Result<Source> {
        let edits: Edits =
            self.0.iter().map(|(path, change)| (path.clone(), change.clone())).collect();
        if let Some((path, _)) = edits.iter().find(|it| matches!(it.1, Change::Removal)) {
            bail!(NotFound, "a new file system has no {path:?} to remove");
        }
        let romfs = |variant| crate::romfs::apply(RomFsBuilder::new(variant), edits.clone());
        match kind {
            PackKind::Pfs0 => filled(edits, Pfs0Builder::insert)?.build(),
            PackKind::Hfs0 => filled(edits, Hfs0Builder::insert)?.build(),
            PackKind::ExeFs => filled(edits, ExeFsBuilder::insert)?.build(),
            PackKind::RomFs => romfs(Variant::Switch),
            PackKind::RomFs3ds => karuta_hashtree::ctr::build(&romfs(Variant::Ctr)?, runner),
        }
    }

    fn set(&mut self, path: &str, change: Change) -> &mut Self {
        let path = steps(path).collect::<Vec<_>>().join("/");
        self.0.insert(path, change);
        self
    }

    fn gather(&mut self, folder: &Path, prefix: &str, depth: u64) -> Result<()> {
        limits::FOLDER_DEPTH.check(depth).map_err(|it| {
            it.at(folder.display()).with_hint("look for a link that leads in a circle")
        })?;
        let refused = |path: &Path, cause| Error::system("cannot read", cause).at(path.display());
        let entries = folder
            .read_dir()
            .and_then(Iterator::collect::<std::io::Result<Vec<_>>>)
            .map_err(|it| refused(folder, it))?;
        // An entry keeps its folder open, and deep folders would use up the descriptors.
        let paths: Vec<_> = entries.into_iter().map(|entry| entry.path()).collect();
        for path in paths {
            let name = path.file_name().and_then(|name| name.to_str());
            let name = name.ok_or_else(|| {
                error!(InvalidInput, "this name is not Unicode")
                    .at(path.display())
                    .with_hint("rename it")
            })?;
            let (inner, kind) =
                (join(prefix, name), path.metadata().map_err(|it| refused(&path, it))?);
            if kind.is_dir() {
                self.insert_folder(&inner).gather(&path, &inner, depth.saturating_add(1))?;
            } else if kind.is_file() {
                self.insert(&inner, Source::lazy(&path)?);
            } else {
                return Err(
                    error!(InvalidInput, "this is neither a file nor a folder").at(path.display())
                );
            }
        }
        Ok(())
    }
}

/// A new builder of a format that has no folders, with the files of `edits`.
fn filled<B: Default>(
    edits: Edits,
    insert: for<'a> fn(&'a mut B, &str, Source) -> &'a mut B,
) -> Result<B> {
    let mut builder = B::default();
    for (name, data) in flat(edits)?.into_iter().filter_map(|(name, data)| Some((name, data?))) {
        insert(&mut builder, &name, data);
    }
    Ok(builder)
}

/// The edits of a container that has no folders: new bytes for a name, or none to remove it.
pub(crate) fn flat(edits: Edits) -> Result<Vec<(String, Option<Source>)>> {
    let flatten = |(path, change): (String, Change)| match change {
        Change::File(data) if !path.contains('/') => Ok((path, Some(data))),
        Change::Removal if !path.contains('/') => Ok((path, None)),
        _ => Err(error!(
            InvalidInput,
            "this kind of container has no folders, so it cannot hold {path:?}"
        )),
    };
    edits.into_iter().map(flatten).collect()
}

/// The edits of a container whose parts are fixed: new bytes for the part that `identify` knows by its name.
pub(crate) fn replacements<T>(
    edits: Edits,
    identify: impl Fn(&str) -> Option<T>,
) -> Result<Vec<(T, Source)>> {
    let replacement = |(path, change): (String, Change)| match (identify(&path), change) {
        (Some(part), Change::File(data)) => Ok((part, data)),
        _ => bail!(
            Unsupported,
            "{path} cannot be added, removed or replaced here: name a path within one of the parts, such as romfs"
        ),
    };
    edits.into_iter().map(replacement).collect()
}
