//! Changes, which here can also be packed into a new file system of either console.

use karuta_exefs::ExeFsBuilder;
use karuta_hfs0::Hfs0Builder;
use karuta_io::{Result, Runner, Source, bail, ensure};
use karuta_pfs0::Pfs0Builder;
use karuta_romfs::Variant;
use karuta_romfs_tree::RomFsFolder;
use karuta_vfs::internal::{Edit, Edits, FileEdit, litter_note};
use std::collections::BTreeMap;
use std::path::Path;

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
///
/// ```
/// use karuta_tree::{Changes, PackKind, io::Serial};
///
/// let mut files = Changes::new(); // or `Changes::from_folder("data")?`
/// files.insert("a.txt", b"hi".to_vec());
/// assert!(files.pack(PackKind::Pfs0, &Serial)?.holds_at(0, b"PFS0")?);
/// # Ok::<(), karuta_tree::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Changes(pub(crate) karuta_vfs::Changes);

impl Changes {
    /// Starts with none.
    pub fn new() -> Self {
        Self::default()
    }

    /// All that a folder on disk holds, following links. The files are open only while they are read.
    ///
    /// [Litter](Self::litter) is passed over, unless the image has that very path.
    pub fn from_folder(folder: impl AsRef<Path>) -> Result<Self> {
        karuta_vfs::Changes::from_folder(folder).map(Self)
    }

    /// The files that file managers left in the folder, such as `.DS_Store`, `._*` and `Thumbs.db`.
    pub fn litter(&self) -> impl Iterator<Item = &str> {
        self.0.litter()
    }

    /// What to tell a person of the [litter](Self::litter), if there is any.
    pub fn litter_note(&self) -> Option<String> {
        litter_note(&Vec::from_iter(self.litter()))
    }

    /// Makes the litter count like any other file.
    pub fn keep_litter(&mut self) -> &mut Self {
        self.0.keep_litter();
        self
    }

    /// Replaces or adds a file.
    pub fn insert(&mut self, path: &str, data: impl Into<Source>) -> &mut Self {
        self.0.insert(path, data);
        self
    }

    /// Makes sure that there is a folder.
    pub fn insert_folder(&mut self, path: &str) -> &mut Self {
        self.0.insert_folder(path);
        self
    }

    /// Drops a file, or a folder with all that it holds, from the image.
    pub fn remove(&mut self, path: &str) -> &mut Self {
        self.0.remove(path);
        self
    }

    /// Adds all of `other` under `path`. Where both change one path, `other` wins.
    pub fn append(&mut self, path: &str, other: Self) -> &mut Self {
        self.0.append(path, other.0);
        self
    }

    #[doc(hidden)]
    pub fn append_alike(&mut self, path: &str, other: Self, has: &dyn Fn(&str) -> bool) {
        self.0.append_alike(path, other.0, has);
    }

    #[doc(hidden)]
    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.0.paths()
    }

    /// The files that it replaces or adds, by their paths.
    pub fn files(&self) -> impl Iterator<Item = (&str, &Source)> {
        self.0.files()
    }

    /// The size of all its files.
    pub fn size(&self) -> u64 {
        self.0.size()
    }

    /// A new file system of these files. The same files always give the same bytes.
    pub fn pack(&self, kind: PackKind, runner: &dyn Runner) -> Result<Source> {
        let files = Edits::of(&self.0);
        if let Some(path) = files.first_removal() {
            bail!(NotFound, "a new file system has no {path:?} to remove");
        }
        match kind {
            PackKind::Pfs0 => filled(files, Pfs0Builder::insert)?.build(),
            PackKind::Hfs0 => filled(files, Hfs0Builder::insert)?.build(),
            PackKind::ExeFs => filled(with_exefs_names(files)?, ExeFsBuilder::insert)?.build(),
            PackKind::RomFs => RomFsFolder::pack(Variant::Switch, files),
            PackKind::RomFs3ds => {
                karuta_hashtree::ctr::build(&RomFsFolder::pack(Variant::Ctr, files)?, runner)
            }
        }
    }
}

/// The files under the names that an ExeFS has for them, such as `.code` for `code.bin`.
fn with_exefs_names(files: Edits) -> Result<Edits> {
    let mut by_name = BTreeMap::new();
    for Edit { path, change } in files {
        let name = karuta_ctr_tree::exefs_name(&path).map_or(path, String::from);
        ensure!(!by_name.contains_key(&name), InvalidInput, "two of the files stand for {name}");
        by_name.insert(name, change);
    }
    let mut renamed = Edits::default();
    for (name, change) in by_name {
        renamed.push(name, change);
    }
    Ok(renamed)
}

/// A new builder of a format that has no folders, with these files.
fn filled<Builder: Default>(
    files: Edits,
    insert: for<'a> fn(&'a mut Builder, &str, Source) -> &'a mut Builder,
) -> Result<Builder> {
    let mut builder = Builder::default();
    for FileEdit { name, data } in files.into_files()? {
        if let Some(data) = data {
            insert(&mut builder, &name, data);
        }
    }
    Ok(builder)
}
