//! Numbers for the entries that the kernel has heard of.

use crate::entry::Entry;
use karuta_io::internal::lock;
use karuta_io::{Result, error};
use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::sync::{Arc, Mutex, MutexGuard};

pub(crate) const ROOT: u64 = 1;

#[derive(Clone)]
pub(crate) struct Inode {
    pub(crate) number: u64,
    pub(crate) parent: u64,
    pub(crate) entry: Arc<dyn Entry>,
}

pub(crate) type Listing = Arc<Vec<Inode>>;

pub(crate) struct Inodes(Mutex<Table>);

struct Table {
    /// From the root on.
    inodes: Vec<Inode>,
    by_name: HashMap<(u64, OsString), Inode>,
    listings: HashMap<u64, Listing>,
}

impl Inodes {
    pub(crate) fn new(root: Arc<dyn Entry>) -> Self {
        Self(Mutex::new(Table {
            inodes: vec![Inode { number: ROOT, parent: ROOT, entry: root }],
            by_name: HashMap::new(),
            listings: HashMap::new(),
        }))
    }

    /// The lock is never held while an image is read.
    fn table(&self) -> MutexGuard<'_, Table> {
        lock(&self.0)
    }

    pub(crate) fn get(&self, number: u64) -> Result<Inode> {
        let found = number
            .checked_sub(ROOT)
            .and_then(|index| self.table().inodes.get(index as usize).cloned());
        found.ok_or_else(|| error!(NotFound, "there is no inode {number}"))
    }

    pub(crate) fn look_up(&self, parent: u64, name: &OsStr) -> Result<Option<Inode>> {
        if let Some(known) = self.table().by_name.get(&(parent, name.into())) {
            return Ok(Some(known.clone()));
        }
        let found = self.get(parent)?.entry.find(name)?;
        Ok(found.map(|entry| self.table().inode_of(parent, entry)))
    }

    /// What a folder holds, with each name once.
    pub(crate) fn list(&self, folder: u64) -> Result<Listing> {
        if let Some(known) = self.table().listings.get(&folder) {
            return Ok(known.clone());
        }
        let (children, mut seen) = (self.get(folder)?.entry.list()?, HashSet::new());
        let usable = children.into_iter().filter(|entry| seen.insert(entry.name()));
        let mut table = self.table();
        let listing = Arc::new(usable.map(|entry| table.inode_of(folder, entry)).collect());
        Ok(table.listings.entry(folder).or_insert(listing).clone())
    }
}

impl Table {
    fn inode_of(&mut self, parent: u64, entry: Arc<dyn Entry>) -> Inode {
        let known = self.by_name.entry((parent, entry.name())).or_insert_with(|| {
            let inode = Inode { number: ROOT + self.inodes.len() as u64, parent, entry };
            self.inodes.push(inode.clone());
            inode
        });
        known.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::entry::OfNode;
    use karuta_tree::{Changes, OpenOptions, PackKind};

    #[test]
    fn a_node_has_one_number_however_it_is_reached() {
        let image = Changes::new()
            .insert("d/a", vec![1])
            .insert("d/b", vec![2])
            .pack(PackKind::RomFs, &karuta_io::Serial);
        let node = OpenOptions::new().open_source("test", image.unwrap()).unwrap();
        let inodes = Inodes::new(Arc::new(OfNode { node, time: std::time::UNIX_EPOCH }));
        let number =
            |parent, name: &str| Some(inodes.look_up(parent, name.as_ref()).unwrap()?.number);
        let folder = number(ROOT, "d").unwrap();
        let b = number(folder, "b").unwrap();
        assert!(inodes.list(folder).unwrap().iter().map(|it| it.number).eq([b + 1, b]));
        assert_eq!(inodes.get(b).unwrap().parent, folder);
        assert_eq!(number(folder, "c"), None);
    }
}
