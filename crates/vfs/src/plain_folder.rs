//! Folders that are in no image: one on the disk, and a choice of another's children.

use crate::changes::Change;
use crate::folder::{AnyFolder, Child, Folder};
use crate::place::{join, split_first};
use karuta_io::Result;
use std::collections::BTreeMap;
use std::sync::Arc;

/// One folder of a list of files and folders, which are by their paths.
#[derive(Clone)]
pub(crate) struct ListedFolder {
    pub(crate) by_path: Arc<BTreeMap<String, Change>>,
    pub(crate) path: String,
}

impl ListedFolder {
    fn child(&self, name: &str, change: &Change) -> Child {
        if let Change::File(data) = change {
            return Child::file(name, data);
        }
        let folder = Self { path: join(&self.path, name), ..self.clone() };
        Child::folder(name, move || Ok(folder.clone()))
    }
}

impl Folder for ListedFolder {
    fn list(&self) -> Result<Vec<Child>> {
        let prefix = if self.path.is_empty() { String::new() } else { format!("{}/", self.path) };
        let from_here = self.by_path.range(prefix.clone()..);
        let below =
            from_here.map_while(|(path, change)| Some((path.strip_prefix(&prefix)?, change)));
        let own = below.filter(|(rest, _)| split_first(rest).1.is_empty());
        Ok(own.map(|(name, change)| self.child(name, change)).collect())
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        Ok(self.by_path.get(&join(&self.path, name)).map(|change| self.child(name, change)))
    }

    fn format_name(&self) -> String {
        "folder".into()
    }
}

/// Those of a folder's children that have these names.
pub(crate) struct Narrowed {
    pub(crate) folder: AnyFolder,
    pub(crate) names: Vec<String>,
}

impl Folder for Narrowed {
    fn list(&self) -> Result<Vec<Child>> {
        self.names.iter().filter_map(|name| self.folder.find(name).transpose()).collect()
    }

    fn format_name(&self) -> String {
        self.folder.format_name()
    }
}
