//! Numbers for the nodes that the kernel has heard of.

use karuta_io::internal::{is_plain_name, lock};
use karuta_io::{ErrorKind, Result, error};
use karuta_tree::Node;
use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard};

pub(crate) const ROOT: u64 = 1;

pub(crate) type Listing = Arc<Vec<(u64, Node)>>;

pub(crate) struct Inodes(Mutex<Table>);

struct Table {
    /// From the root on, each with the number of its folder.
    nodes: Vec<(Node, u64)>,
    numbers: HashMap<(u64, String), u64>,
    listings: HashMap<u64, Listing>,
}

impl Inodes {
    pub(crate) fn new(root: &Node) -> Self {
        Self(Mutex::new(Table {
            nodes: vec![(root.clone(), ROOT)],
            numbers: HashMap::new(),
            listings: HashMap::new(),
        }))
    }

    /// The lock is never held while the image is read.
    fn table(&self) -> MutexGuard<'_, Table> {
        lock(&self.0)
    }

    /// A node, and the number of its folder.
    pub(crate) fn get(&self, number: u64) -> Result<(Node, u64)> {
        let found = number
            .checked_sub(ROOT)
            .and_then(|index| self.table().nodes.get(index as usize).cloned());
        found.ok_or_else(|| error!(NotFound, "there is no inode {number}"))
    }

    pub(crate) fn look_up(&self, parent: u64, name: &str) -> Result<(u64, Node)> {
        let known = self.table().numbers.get(&(parent, name.into())).copied();
        if let Some(number) = known {
            return Ok((number, self.get(number)?.0));
        }
        // A package of several titles has no one `romfs`, which to a file system is plain absence.
        let absent = |error: karuta_io::Error| match error.kind() {
            ErrorKind::InvalidInput => error!(NotFound, "{error}"),
            _ => error,
        };
        let node = self.get(parent)?.0.get(name).map_err(absent)?;
        Ok((self.table().number(parent, &node), node))
    }

    /// What a folder holds, less the names that no path could reach.
    pub(crate) fn list(&self, folder: u64) -> Result<Listing> {
        if let Some(known) = self.table().listings.get(&folder) {
            return Ok(known.clone());
        }
        let (children, mut seen) = (self.get(folder)?.0.read_dir("")?, HashSet::new());
        let usable = children
            .into_iter()
            .filter(|it| is_plain_name(it.name()) && seen.insert(it.name().to_owned()));
        let mut table = self.table();
        let listing = Arc::new(usable.map(|node| (table.number(folder, &node), node)).collect());
        Ok(table.listings.entry(folder).or_insert(listing).clone())
    }
}

impl Table {
    fn number(&mut self, parent: u64, node: &Node) -> u64 {
        *self.numbers.entry((parent, node.name().into())).or_insert_with(|| {
            self.nodes.push((node.clone(), parent));
            self.nodes.len() as u64
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use karuta_tree::{Changes, OpenOptions, PackKind};

    #[test]
    fn a_node_has_one_number_however_it_is_reached() {
        let image = Changes::new()
            .insert("d/a", vec![1])
            .insert("d/b", vec![2])
            .pack(PackKind::RomFs, &karuta_io::Serial);
        let inodes = Inodes::new(&OpenOptions::new().open_source("test", image.unwrap()).unwrap());
        let folder = inodes.look_up(ROOT, "d").unwrap().0;
        let b = inodes.look_up(folder, "b").unwrap().0;
        assert_eq!(Vec::from_iter(inodes.list(folder).unwrap().iter().map(|it| it.0)), [b + 1, b]);
        assert_eq!(inodes.get(b).unwrap().1, folder);
        assert_eq!(inodes.look_up(folder, "c").unwrap_err().kind(), ErrorKind::NotFound);
    }
}
