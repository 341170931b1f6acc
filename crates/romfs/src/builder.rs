use crate::entry::Body;
use crate::{RomFs, Variant};
use alloc::{boxed::Box, collections::BTreeMap, vec, vec::Vec};
use karuta_io::internal::is_plain_name;
use karuta_io::{Result, Source, bail, ensure, limits};

/// Builds a RomFS. The same files always give the same bytes, in whatever order they were added.
#[derive(Clone, Debug)]
pub struct RomFsBuilder {
    pub(crate) variant: Variant,
    /// The root comes first. One that was removed stays here, with nothing that leads to it.
    pub(crate) folders: Vec<Folder>,
    /// The bytes of the image being edited.
    pub(crate) old: Source,
    /// The image being edited, for as long as its tables are still true.
    pub(crate) original: Option<RomFs>,
}

/// What a folder holds, by stored name.
pub(crate) type Folder = BTreeMap<Box<[u8]>, Child>;

#[derive(Clone, Debug)]
pub(crate) struct Child {
    /// What came from an image keeps its order, and what is new follows by name.
    pub(crate) rank: u32,
    pub(crate) body: Planned,
}

#[derive(Clone, Debug)]
pub(crate) enum Planned {
    Folder(usize),
    File(File),
}

/// There may be a million, so it is kept small.
#[derive(Clone, Debug)]
pub(crate) struct File {
    pub(crate) size: u64,
    /// Where it lay in the image being edited. For a new file this is [`NEW`].
    pub(crate) old_offset: u64,
    /// Its bytes, unless they are the old ones.
    pub(crate) new: Option<Box<Source>>,
}

const NEW: u64 = u64::MAX;

impl RomFs {
    /// A builder that starts from these files, and keeps their order.
    pub fn edit(&self) -> Result<RomFsBuilder> {
        let mut builder = RomFsBuilder::new(self.variant);
        (builder.old, builder.original) = (self.source.clone(), Some(self.clone()));
        let mut trail = vec![0];
        for (rank, entry) in (0..).zip(self.walk(&self.root()?)) {
            let entry = entry?;
            // A map that is built in one go takes half the room.
            for done in trail.drain(entry.depth.min(trail.len())..) {
                if let Some(folder) = builder.folders.get_mut(done) {
                    *folder = core::mem::take(folder).into_iter().collect();
                }
            }
            let parent = trail.last().copied().unwrap_or(0);
            let body = match entry.body {
                Body::File { offset, data } => {
                    Planned::File(File { size: data.size(), old_offset: offset, new: None })
                }
                Body::Folder { .. } => {
                    trail.push(builder.folders.len());
                    builder.folders.push(Folder::new());
                    Planned::Folder(builder.folders.len().saturating_sub(1))
                }
            };
            let twin = builder
                .folders
                .get_mut(parent)
                .and_then(|it| it.insert(entry.raw_name.into(), Child { rank, body }));
            ensure!(
                twin.is_none(),
                Damaged,
                "one folder of the RomFS holds {:?} twice",
                entry.name
            );
        }
        Ok(builder)
    }
}

impl RomFsBuilder {
    /// Starts with an empty root.
    pub fn new(variant: Variant) -> Self {
        Self { variant, folders: vec![Folder::new()], old: Source::default(), original: None }
    }

    /// Replaces the file at `path`, or adds it with the folders that lead to it.
    pub fn insert(&mut self, path: &str, data: impl Into<Source>) -> Result<&mut Self> {
        let (parent, name) = path.rsplit_once('/').unwrap_or(("", path));
        let (parent, data) = (self.folder_at(parent)?, data.into());
        let name = self.stored_name(parent, name)?;
        let Some(folder) = self.folders.get_mut(parent) else { return Ok(self) };
        match folder.get_mut(&name).map(|child| &mut child.body) {
            Some(Planned::Folder(_)) => {
                bail!(InvalidInput, "{path} is a folder in the RomFS, so no file can take its name")
            }
            Some(Planned::File(file)) => {
                self.original.take_if(|_| file.size != data.size());
                (file.size, file.new) = (data.size(), Some(Box::new(data)));
            }
            None => {
                self.original = None;
                let body = Planned::File(File {
                    size: data.size(),
                    old_offset: NEW,
                    new: Some(Box::new(data)),
                });
                folder.insert(name, Child { rank: u32::MAX, body });
            }
        }
        Ok(self)
    }

    /// Makes sure that there is a folder at `path`.
    pub fn insert_folder(&mut self, path: &str) -> Result<&mut Self> {
        self.folder_at(path)?;
        Ok(self)
    }

    /// Drops the file at `path`, or the folder with all that it holds, if there is one.
    pub fn remove(&mut self, path: &str) -> &mut Self {
        let (parent, name) = path.rsplit_once('/').unwrap_or(("", path));
        let mut folder = Some(0);
        for step in parent.split('/').filter(|step| !step.is_empty()) {
            folder = folder.and_then(|index| {
                match self.folders.get(index)?.get(&self.stored_name(index, step).ok()?)?.body {
                    Planned::Folder(child) => Some(child),
                    Planned::File(_) => None,
                }
            });
        }
        let removed = folder.and_then(|index| {
            let name = self.stored_name(index, name).ok()?;
            self.folders.get_mut(index)?.remove(&name)
        });
        self.original.take_if(|_| removed.is_some());
        self
    }

    fn stored_name(&self, folder: usize, name: &str) -> Result<Box<[u8]>> {
        ensure!(
            is_plain_name(name),
            InvalidInput,
            "{name:?} cannot be the name of a file or folder"
        );
        // A name that shows with escapes is stored otherwise than it is spelt.
        let names = self
            .folders
            .get(folder)
            .filter(|_| name.contains('%'))
            .into_iter()
            .flat_map(Folder::keys);
        let escaped = names.into_iter().find(|stored| self.variant.decode(stored) == name).cloned();
        let stored = escaped.unwrap_or_else(|| self.variant.encode(name).into());
        limits::NAME_BYTES.check(stored.len() as u64)?;
        Ok(stored)
    }

    fn folder_at(&mut self, path: &str) -> Result<usize> {
        let mut index = 0;
        for (depth, step) in (1..).zip(path.split('/').filter(|step| !step.is_empty())) {
            limits::FOLDER_DEPTH.check(depth)?;
            let (name, fresh) = (self.stored_name(index, step)?, self.folders.len());
            let child = Child { rank: u32::MAX, body: Planned::Folder(fresh) };
            match self
                .folders
                .get_mut(index)
                .map(|folder| &folder.entry(name).or_insert(child).body)
            {
                Some(&Planned::Folder(found)) => index = found,
                _ => bail!(
                    InvalidInput,
                    "{step} in {path} is a file in the RomFS, so no folder can take its name"
                ),
            }
            if index == fresh {
                self.folders.push(Folder::new());
                self.original = None;
            }
        }
        Ok(index)
    }
}
