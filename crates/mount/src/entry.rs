//! What a mount shows.

use karuta_io::{ErrorKind, Result, Source, error};
use karuta_tree::Node;
use std::ffi::{OsStr, OsString};
use std::sync::Arc;
use std::time::SystemTime;

/// A file or a folder.
pub trait Entry: Send + Sync {
    /// Its name in its folder.
    fn name(&self) -> OsString;

    /// Whether it is a folder.
    fn is_dir(&self) -> bool;

    /// When it was last changed.
    fn time(&self) -> SystemTime;

    /// That of a file. One that cannot tell it shows as empty.
    fn size(&self) -> Result<u64>;

    /// The bytes of a file, whose errors say where they lie.
    fn open(&self) -> Result<Source>;

    /// What a folder holds.
    fn list(&self) -> Result<Vec<Arc<dyn Entry>>>;

    /// What a folder holds under this name, if anything.
    fn find(&self, name: &OsStr) -> Result<Option<Arc<dyn Entry>>>;
}

/// A node of a tree.
pub(crate) struct OfNode {
    pub(crate) node: Node,
    /// Images keep no times, so all files get that of the image.
    pub(crate) time: SystemTime,
}

impl OfNode {
    fn child(&self, node: Node) -> Arc<dyn Entry> {
        Arc::new(Self { node, time: self.time })
    }
}

impl Entry for OfNode {
    fn name(&self) -> OsString {
        self.node.name().into()
    }

    fn is_dir(&self) -> bool {
        self.node.is_dir()
    }

    fn time(&self) -> SystemTime {
        self.time
    }

    fn size(&self) -> Result<u64> {
        Ok(self.node.size().unwrap_or(0))
    }

    fn open(&self) -> Result<Source> {
        let node = self.node.clone();
        Ok(self.node.data()?.located(move || node.location()))
    }

    fn list(&self) -> Result<Vec<Arc<dyn Entry>>> {
        let mut children = self.node.read_dir("")?;
        // No path could reach the others.
        children.retain(|child| karuta_io::internal::is_plain_name(child.name()));
        Ok(children.into_iter().map(|node| self.child(node)).collect())
    }

    fn find(&self, name: &OsStr) -> Result<Option<Arc<dyn Entry>>> {
        let name = name.to_str().ok_or_else(|| error!(NotFound, "no name is spelt like this"));
        match name.and_then(|name| self.node.get(name)) {
            // A package of several titles has no one `romfs`, which to a file system is plain absence.
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::InvalidInput) => {
                Ok(None)
            }
            found => Ok(Some(self.child(found?))),
        }
    }
}
