use crate::folder::{AnyFolder, Child, Place};
use crate::romfs::as_romfs;
use crate::tap;
use crate::tap::Seal;
use karuta_io::internal::is_plain_name;
use karuta_io::{Result, Source, ensure};

/// A file or folder that a [`Walk`] came by.
#[derive(Clone, Debug)]
pub struct Entry {
    path: String,
    name_start: usize,
    depth: usize,
    data: Option<Source>,
    seal: Option<Seal>,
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
        self.data.as_ref().map(|data| tap::sealed(data, self.seal))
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
    /// What is left of each container on the way down, with the depth of its top entries.
    stack: Vec<(usize, Pending)>,
}

enum Pending {
    Children(std::vec::IntoIter<Child>),
    /// A RomFS walks itself, which is quicker and proof against cycles.
    RomFs(Box<karuta_romfs::Walk>, usize),
}

impl Pending {
    fn of(folder: AnyFolder) -> Result<Self> {
        Ok(match as_romfs(&folder)? {
            Some(it) => {
                Self::RomFs(Box::new(it.romfs.walk(&it.entry)), it.entry.depth().saturating_add(1))
            }
            None => Self::Children(folder.list()?.into_iter()),
        })
    }
}

impl Walk {
    pub(crate) fn new(folder: AnyFolder, place: Place) -> Result<Self> {
        let pending = Pending::of(folder).map_err(|error| error.at(&place))?;
        Ok(Self { place, trail: Vec::new(), stack: vec![(0, pending)] })
    }

    fn entry(
        &mut self,
        depth: usize,
        name: &str,
        data: Option<Source>,
        seal: Option<Seal>,
    ) -> Entry {
        self.trail.truncate(depth);
        let path =
            self.trail.last().map_or_else(|| name.into(), |folder| [folder, "/", name].concat());
        self.trail.extend(data.is_none().then(|| path.clone()));
        Entry { name_start: path.len().saturating_sub(name.len()), path, depth, data, seal }
    }
}

impl Iterator for Walk {
    type Item = Result<Entry>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let (depth, pending) = self.stack.last_mut()?;
            let depth = *depth;
            match pending {
                Pending::RomFs(walk, top) => match walk.next() {
                    Some(Ok(it)) => {
                        let depth = depth.saturating_add(it.depth()).saturating_sub(*top);
                        return Some(Ok(self.entry(depth, it.name(), it.data(), None)));
                    }
                    Some(Err(error)) => {
                        let folder = depth.checked_sub(1).and_then(|above| self.trail.get(above));
                        return Some(Err(error.at(self.place.join(folder.map_or("", |it| it)))));
                    }
                    None => {}
                },
                Pending::Children(children) => {
                    if let Some(child) = children.next() {
                        let entry = self.entry(depth, &child.name, child.data.clone(), child.seal);
                        if child.data.is_none() {
                            match child.open().and_then(Pending::of) {
                                Ok(pending) => self.stack.push((depth.saturating_add(1), pending)),
                                Err(error) => {
                                    return Some(Err(error.at(self.place.join(&entry.path))));
                                }
                            }
                        }
                        return Some(Ok(entry));
                    }
                }
            }
            self.stack.pop();
        }
    }
}

impl std::fmt::Debug for Walk {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Walk").field(&self.place.to_string()).finish()
    }
}
