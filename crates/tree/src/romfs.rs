//! A folder of a RomFS, of either console.

use crate::Format;
use crate::changes::Change;
use crate::folder::{AnyFolder, Child, Context, Edits, Folder, downcast};
use crate::info::Describer;
use crate::rebuild::Rebuild;
use crate::report::Outcome;
use crate::verifier::Verifier;
use karuta_hashtree::{HashTree, ctr};
use karuta_io::{Result, Source};
use karuta_romfs::{Entry, RomFs, RomFsBuilder, Variant};
use std::sync::Arc;

pub(crate) struct RomFsFolder {
    pub(crate) romfs: RomFs,
    pub(crate) entry: Entry,
    context: Context,
}

impl RomFsFolder {
    pub(crate) fn root(romfs: RomFs, context: &Context) -> Result<AnyFolder> {
        Ok(Arc::new(Self { entry: romfs.root()?, romfs, context: context.clone() }))
    }

    fn child(&self, entry: Entry) -> Child {
        let (name, romfs, context) =
            (entry.name().to_owned(), self.romfs.clone(), self.context.clone());
        match entry.data() {
            Some(data) => Child::file(&name, data, &context),
            None => Child::folder(&name, move || {
                Ok(Arc::new(Self {
                    romfs: romfs.clone(),
                    entry: entry.clone(),
                    context: context.clone(),
                }))
            }),
        }
    }
}

impl Folder for RomFsFolder {
    fn format(&self) -> Format {
        if self.romfs.variant() == Variant::Ctr { Format::RomFs3ds } else { Format::RomFs }
    }

    fn list(self: Arc<Self>) -> Result<Vec<Child>> {
        self.romfs.read_dir(&self.entry).map(|entry| Ok(self.child(entry?))).collect()
    }

    fn find(self: Arc<Self>, name: &str) -> Result<Option<Child>> {
        Ok(self.romfs.child(&self.entry, name)?.map(|entry| self.child(entry)))
    }

    fn describe(self: Arc<Self>, out: &mut Describer) -> Result<()> {
        out.detail("romfs", &self.romfs);
        Ok(())
    }

    fn verify(self: Arc<Self>, out: &mut Verifier<'_>) -> Result<()> {
        out.record(
            "data",
            Outcome::Noted(
                "a RomFS by itself has no hashes, so only its tables are checked".into(),
            ),
        );
        out.file_system("data", &[], || Ok(self))
    }

    fn rebuild(self: Arc<Self>, edits: Edits, _: &mut Rebuild<'_>) -> Result<Source> {
        apply(self.romfs.edit()?, edits)
    }
}

/// The RomFS folder that `folder` is, with or without a hash tree around it.
pub(crate) fn as_romfs(folder: &AnyFolder) -> Result<Option<Arc<RomFsFolder>>> {
    let inner = downcast::<HashedRomFs>(folder).map(|it| it.root()).transpose()?;
    Ok(downcast(inner.as_ref().unwrap_or(folder)))
}

pub(crate) fn apply(mut builder: RomFsBuilder, edits: Edits) -> Result<Source> {
    for (path, change) in edits {
        match change {
            Change::File(data) => builder.insert(&path, data)?,
            Change::Folder => builder.insert_folder(&path)?,
            Change::Removal => builder.remove(&path),
        };
    }
    builder.build()
}

/// A RomFS of the 3DS as a file of its own, within its hash tree.
pub(crate) struct HashedRomFs {
    source: Source,
    tree: HashTree,
    context: Context,
}

impl HashedRomFs {
    pub(crate) fn open(source: &Source, context: &Context) -> Result<Self> {
        Ok(Self {
            source: source.clone(),
            tree: HashTree::open_ctr(source)?,
            context: context.clone(),
        })
    }

    /// The top folder of the file system. It opens late, so that `verify` can say more than that it fails.
    pub(crate) fn root(&self) -> Result<AnyFolder> {
        let data =
            if self.context.is_checked { self.tree.data() } else { self.tree.unchecked_data() };
        RomFsFolder::root(RomFs::open(data, Variant::Ctr)?, &self.context)
    }
}

impl Folder for HashedRomFs {
    fn format(&self) -> Format {
        Format::RomFs3ds
    }

    fn list(self: Arc<Self>) -> Result<Vec<Child>> {
        self.root()?.list()
    }

    fn find(self: Arc<Self>, name: &str) -> Result<Option<Child>> {
        self.root()?.find(name)
    }

    fn describe(self: Arc<Self>, out: &mut Describer) -> Result<()> {
        out.detail("ivfc", ctr::Header::open(&self.source)?);
        self.root()?.describe(out)
    }

    fn verify(self: Arc<Self>, out: &mut Verifier<'_>) -> Result<()> {
        out.file_system(
            "hash tree",
            &Vec::from_iter([self.tree.data()].into_iter().chain(self.tree.spare())),
            || self.root(),
        )
    }

    fn rebuild(self: Arc<Self>, edits: Edits, job: &mut Rebuild<'_>) -> Result<Source> {
        ctr::build(&self.root()?.rebuild(edits, job)?, job.runner)
    }
}
