//! The engine that goes through everything below a folder.

use crate::abilities::{Descendant, Descendants};
use crate::folder::{AnyFolder, Child};
use crate::place::Place;
use crate::whole_hash::{WholeHash, checked_stream};
use karuta_io::internal::is_plain_name;
use karuta_io::{Result, Source, ensure, limits};
use std::fmt;

/// A file or folder that a [`Walk`] came by.
#[derive(Clone, Debug)]
pub struct Entry {
    path: String,
    name_start: usize,
    depth: usize,
    data: Option<Source>,
    whole_hash: Option<WholeHash>,
}

impl Entry {
    /// Its path from where the walk began.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Its name, as the image has it. See [`ensure_plain_name`](Self::ensure_plain_name).
    pub fn name(&self) -> &str {
        self.path.get(self.name_start..).unwrap_or_default()
    }

    /// How many steps its path has: 1 for what lies straight in the folder that is walked.
    pub fn depth(&self) -> usize {
        self.depth.saturating_add(1)
    }

    /// The size of a file, or nothing for a folder.
    pub fn size(&self) -> Option<u64> {
        self.data.as_ref().map(Source::size)
    }

    /// The bytes of a file, as [`Node::stream`](crate::Node::stream) gives them.
    pub fn stream(&self) -> Option<Source> {
        self.data.as_ref().map(|data| checked_stream(data, self.whole_hash.clone()))
    }

    /// Fails if its name is empty, `.` or `..`, or holds a `/`. No sound image has such a name, and it
    /// must never be joined to a path on disk.
    pub fn ensure_plain_name(&self) -> Result<()> {
        ensure!(
            is_plain_name(self.name()),
            Damaged,
            "{:?} cannot be the name of a file or folder",
            self.name()
        );
        Ok(())
    }

    pub(crate) fn data(&self) -> Option<&Source> {
        self.data.as_ref()
    }
}

/// Everything below a folder, each folder before what it holds. A container within it counts as a file.
/// After an error the walk goes on with what it can still reach.
pub struct Walk {
    place: Place,
    /// The path of each folder on the way down.
    trail: Vec<String>,
    /// The folders on the way down that are not yet done.
    levels: Vec<Level>,
}

/// What is left of one folder.
struct Level {
    /// How many folders lie between its children and the one that is walked.
    depth: usize,
    rest: Rest,
}

enum Rest {
    Children(std::vec::IntoIter<Child>),
    /// The folder walks itself.
    Descendants(Descendants),
}

impl Level {
    fn of(folder: &AnyFolder, depth: usize) -> Result<Self> {
        limits::FOLDER_DEPTH.check(depth as u64)?;
        let rest = match folder.abilities().walk {
            Some(folder) => Rest::Descendants(folder.descendants()?),
            None => Rest::Children(folder.list()?.into_iter()),
        };
        Ok(Self { depth, rest })
    }
}

impl Walk {
    pub(crate) fn new(folder: &AnyFolder, place: Place) -> Result<Self> {
        let top = Level::of(folder, 0).map_err(|error| error.at(&place))?;
        Ok(Self { place, trail: Vec::new(), levels: vec![top] })
    }

    fn visit_child(&mut self, child: Child, depth: usize) -> Result<Entry> {
        let entry = self.entry(&child.name, depth, child.data, child.whole_hash);
        if entry.data.is_none()
            && let Some(open) = child.opener
        {
            let level = open().and_then(|folder| Level::of(&folder, depth.saturating_add(1)));
            self.levels.push(level.map_err(|error| error.at(self.place.join(&entry.path)))?);
        }
        Ok(entry)
    }

    /// `depth` is that of the children of the folder that walks itself.
    fn visit_descendant(&mut self, found: Result<Descendant>, depth: usize) -> Result<Entry> {
        let found = found.map_err(|error| {
            let folder = depth.checked_sub(1).and_then(|above| self.trail.get(above));
            error.at(self.place.join(folder.map_or("", String::as_str)))
        })?;
        Ok(self.entry(&found.name, depth.saturating_add(found.depth), found.data, found.whole_hash))
    }

    fn entry(
        &mut self,
        name: &str,
        depth: usize,
        data: Option<Source>,
        whole_hash: Option<WholeHash>,
    ) -> Entry {
        self.trail.truncate(depth);
        let path = match self.trail.last() {
            Some(folder) => [folder, "/", name].concat(),
            None => name.into(),
        };
        if data.is_none() {
            self.trail.push(path.clone());
        }
        Entry { name_start: path.len().saturating_sub(name.len()), path, depth, data, whole_hash }
    }
}

impl Iterator for Walk {
    type Item = Result<Entry>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let level = self.levels.last_mut()?;
            let depth = level.depth;
            match &mut level.rest {
                Rest::Children(children) => {
                    if let Some(child) = children.next() {
                        return Some(self.visit_child(child, depth));
                    }
                }
                Rest::Descendants(descendants) => {
                    if let Some(found) = descendants.next() {
                        return Some(self.visit_descendant(found, depth));
                    }
                }
            }
            self.levels.pop();
        }
    }
}

impl fmt::Debug for Walk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Walk").field(&self.place.to_string()).finish()
    }
}
