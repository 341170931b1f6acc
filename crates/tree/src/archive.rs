//! A ZIP or a 7z as the folder of its entries.

use karuta_archive::{Archive, Entry, Kind};
use karuta_io::{Result, Source, ensure, error, limits};
use karuta_layout::{Record, Value};
use karuta_vfs::internal::{Abilities, AnyFolder, Detector, Evidence};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Outcome, Verifier};
use std::collections::HashMap;
use std::sync::Arc;

/// Only at the top, and within another archive. Among a game's own files, one is a file like any other.
pub(crate) fn detector() -> Detector {
    Detector::new(
        Evidence::MagicAtStart,
        |file| Ok(Archive::detect(file)?.is_some()),
        |file, context| {
            ensure!(
                !context.is_nested(),
                UnknownFormat,
                "an archive within an image is not opened"
            );
            ArchiveFolder::open(file, context)
        },
    )
}

/// An archive, or a folder within one.
#[derive(Clone)]
struct ArchiveFolder {
    tree: Arc<Tree>,
    /// Its place among the tree's folders.
    index: usize,
}

struct Tree {
    archive: Archive,
    /// What each folder holds, in the order of the archive. The first is the top.
    folders: Vec<Vec<(String, Held)>>,
    context: Context,
}

enum Held {
    File(Source),
    Folder(usize),
}

fn folders_of(archive: &Archive) -> Result<Vec<Vec<(String, Held)>>> {
    let (mut folders, mut known) = (vec![Vec::new()], HashMap::new());
    for entry in archive.entries() {
        let mut steps = entry.path().split('/');
        let file = entry.data().and_then(|data| Some((steps.next_back()?, data)));
        let mut parent = 0;
        for name in steps {
            let next_index = folders.len();
            let index = *known.entry((parent, name)).or_insert(next_index);
            if index == next_index {
                limits::ARCHIVE_ENTRIES.check(index as u64)?;
                folders.push(Vec::new());
                add(&mut folders, parent, name, Held::Folder(index));
            }
            parent = index;
        }
        if let Some((name, data)) = file {
            add(&mut folders, parent, name, Held::File(data.clone()));
        }
    }
    // Whatever walks the tree refuses such names, and says so.
    for name in archive.refused() {
        add(&mut folders, 0, name, Held::File(Source::default()));
    }
    Ok(folders)
}

fn add(folders: &mut [Vec<(String, Held)>], parent: usize, name: &str, held: Held) {
    if let Some(folder) = folders.get_mut(parent) {
        folder.push((name.into(), held));
    }
}

impl ArchiveFolder {
    fn open(file: &Source, context: &Context) -> Result<Self> {
        let archive = Archive::open_with(file, context.spill())?;
        let tree = Tree { folders: folders_of(&archive)?, archive, context: context.clone() };
        Ok(Self { tree: Arc::new(tree), index: 0 })
    }

    fn held(&self) -> &[(String, Held)] {
        self.tree.folders.get(self.index).map_or(&[], Vec::as_slice)
    }

    fn child(&self, (name, held): &(String, Held)) -> Child {
        let tree = self.tree.clone();
        match held {
            &Held::Folder(index) => {
                Child::folder(name, move || Ok(Self { tree: tree.clone(), index }))
            }
            Held::File(data) => {
                // The hashes within an image tell better than one checksum what is damaged.
                let (own_name, plain) = (name.clone(), data.without_checksum());
                let data = if tree.context.is_checked() { data } else { &plain }.clone();
                Child::any_folder(name, move || tree.open_file(&own_name, &plain)).with_data(data)
            }
        }
    }

    fn files(&self) -> impl Iterator<Item = (&Entry, &Source)> {
        self.tree.archive.entries().iter().filter_map(|entry| Some((entry, entry.data()?)))
    }
}

impl Tree {
    fn open_file(&self, name: &str, file: &Source) -> Result<AnyFolder> {
        match Archive::detect(file)? {
            Some(_) => Ok(Arc::new(ArchiveFolder::open(file, &self.context.nested()?)?)),
            None => self.context.open_file(name, file),
        }
    }
}

impl Folder for ArchiveFolder {
    fn list(&self) -> Result<Vec<Child>> {
        Ok(self.held().iter().map(|held| self.child(held)).collect())
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        Ok(self.held().iter().find(|(own, _)| own == name).map(|held| self.child(held)))
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        if self.index != 0 {
            return Ok(());
        }
        let row = |(entry, data): (&Entry, &Source)| {
            Record::new().with("name", entry.path()).with("size", Value::Size(data.size()))
        };
        out.summary("files", Value::from_iter(self.files().map(row)));
        out.detail("files", Value::from_iter(self.files().map(row)));
        self.files().find_map(|(entry, _)| entry.obstacle()).map_or(Ok(()), |it| Err(it.clone()))
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        out.record("file table", Outcome::Passed);
        for (entry, data) in self.files() {
            let verdict = match entry.obstacle() {
                Some(obstacle) => Err(obstacle.clone()),
                None => data.ensure_checksum(out.runner()),
            };
            out.child(entry.path(), |out| {
                out.check_file("CRC-32", verdict);
                Ok(())
            });
        }
        let refusal = |name| Err(error!(Damaged, "{name:?} cannot be the name of a file"));
        self.tree.archive.refused().first().map_or(Ok(()), refusal)
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities::of(match self.tree.archive.kind() {
            Kind::SevenZip => Format::SevenZip,
            _ => Format::Zip,
        })
    }
}
