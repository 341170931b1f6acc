//! A save, a volume or a card, whose tables are in memory, as part of the tree.

use crate::abilities::{Abilities, Descendant, Descendants, WalkItself};
use crate::folder::{AnyFolder, Child, Folder};
use crate::format::Format;
use crate::info::Describer;
use crate::place::join;
use crate::verify::verifier::Verifier;
use karuta_io::{FileTree, Result, Source};
use std::fmt;
use std::sync::Arc;

/// What a console makes of the files and folders at certain paths.
pub trait Meaning: Send + Sync + 'static {
    /// The child for the file at `path`, or nothing for one like any other.
    fn of_file(&self, path: &str, name: &str, data: &Source) -> Option<Child>;

    /// What the folder at `path` is when it is named, or nothing for one like any other.
    fn of_folder(&self, path: &str, stored: &Arc<FileTree>) -> Option<Result<AnyFolder>>;
}

/// One folder of a [`FileTree`]. Names match in either letter case.
#[derive(Clone)]
pub struct TreeFolder {
    tree: Arc<FileTree>,
    path: String,
    meaning: Option<Arc<dyn Meaning>>,
}

impl TreeFolder {
    /// The top of `tree`.
    pub fn new(tree: Arc<FileTree>, meaning: Option<Arc<dyn Meaning>>) -> Self {
        Self { tree, path: String::new(), meaning }
    }

    /// What it holds.
    pub fn tree(&self) -> &Arc<FileTree> {
        &self.tree
    }

    fn file(&self, name: &str, data: &Source) -> Child {
        let own =
            self.meaning.as_ref().and_then(|it| it.of_file(&join(&self.path, name), name, data));
        own.unwrap_or_else(|| Child::file(name, data))
    }

    fn within(&self, name: &str, tree: &Arc<FileTree>) -> Self {
        Self { tree: tree.clone(), path: join(&self.path, name), meaning: self.meaning.clone() }
    }

    fn folder(&self, name: &str, tree: &Arc<FileTree>) -> Child {
        let stored = self.within(name, tree);
        Child::any_folder(name, move || {
            let meant =
                stored.meaning.as_ref().and_then(|it| it.of_folder(&stored.path, &stored.tree));
            Ok(match meant {
                Some(meant) => Arc::new(Interpreted { meant, stored: stored.clone() }),
                None => Arc::new(stored.clone()),
            })
        })
    }

    fn add_descendants(&self, depth: usize, found: &mut Vec<Result<Descendant>>) {
        for (name, data) in self.tree.files() {
            let Child { name, data, whole_hash, .. } = self.file(name, data);
            found.push(Ok(Descendant { name, depth, data, whole_hash }));
        }
        for (name, tree) in self.tree.shared_folders() {
            found.push(Ok(Descendant { name: name.into(), depth, data: None, whole_hash: None }));
            self.within(name, tree).add_descendants(depth.saturating_add(1), found);
        }
        for fault in self.tree.faults().iter().cloned() {
            found.push(Err(if depth == 0 { fault } else { fault.within(&self.path) }));
        }
    }
}

impl Folder for TreeFolder {
    /// A list that is known to lack names is an error. A walk gives both the names and the fault.
    fn list(&self) -> Result<Vec<Child>> {
        if let Some(fault) = self.tree.faults().first() {
            return Err(fault.clone().with_hint(
                "a listing of all that lies below, or an extraction, gets what is left",
            ));
        }
        let files = self.tree.files().map(|(name, data)| self.file(name, data));
        Ok(files
            .chain(self.tree.shared_folders().map(|(name, it)| self.folder(name, it)))
            .collect())
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        let file = self.tree.own_file(name).map(|(name, data)| self.file(name, data));
        let folder = self.tree.own_folder(name).map(|(name, tree)| self.folder(name, tree));
        // The very name goes before one in another letter case.
        let found = file.into_iter().chain(folder).min_by_key(|child| child.name != name);
        match (found, self.tree.faults().first()) {
            (None, Some(fault)) => Err(fault.clone()),
            (found, _) => Ok(found),
        }
    }

    fn format_name(&self) -> String {
        "folder".into()
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { walk: Some(self), ..Abilities::of(Format::Other) }
    }
}

impl WalkItself for TreeFolder {
    /// Seen from above, every folder has the files that it is stored as.
    fn descendants(&self) -> Result<Descendants> {
        let mut found = Vec::new();
        self.add_descendants(0, &mut found);
        Ok(Box::new(found.into_iter()))
    }
}

impl fmt::Debug for TreeFolder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("TreeFolder").field(&self.path).finish()
    }
}

/// A folder as what it stands for. The paths that a walk from above has shown still lead to its stored files.
struct Interpreted {
    meant: Result<AnyFolder>,
    stored: TreeFolder,
}

impl Interpreted {
    fn meant(&self) -> Result<&AnyFolder> {
        self.meant.as_ref().map_err(Clone::clone)
    }
}

impl Folder for Interpreted {
    fn list(&self) -> Result<Vec<Child>> {
        self.meant()?.list()
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        match self.stored.find(name) {
            Ok(Some(stored)) => Ok(Some(stored)),
            _ => self.meant()?.find(name),
        }
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        self.meant()?.describe(out)
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        self.meant()?.verify(out)
    }

    fn icon(&self) -> Result<Source> {
        self.meant()?.icon()
    }

    fn abilities(&self) -> Abilities<'_> {
        self.meant.as_ref().map_or(Abilities::of(Format::Other), |meant| meant.abilities())
    }
}
