#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]
#![cfg_attr(not(test), deny(clippy::arithmetic_side_effects, clippy::indexing_slicing))]
#![cfg_attr(not(test), deny(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

use karuta_io::{Result, Source};
use karuta_romfs::{Entry, RomFs, RomFsBuilder, Variant};
use karuta_vfs::internal::{
    Abilities, Change, Descendant, Descendants, Detector, Edit, Edits, Evidence, Repack, Repacker,
    WalkItself,
};
use karuta_vfs::{Child, Describer, Folder, Format, Verifier};
use std::sync::Arc;

/// A RomFS, or a folder within one.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct RomFsFolder {
    romfs: Arc<RomFs>,
    entry: Entry,
}

impl RomFsFolder {
    /// For a bare RomFS of this variant.
    pub fn detector(variant: Variant) -> Detector {
        Detector::new(
            Evidence::MagicAtStart,
            move |file| Ok(RomFs::detect(file)? == Some(variant)),
            move |file, _| Self::root(RomFs::open(file, variant)?),
        )
    }

    pub fn root(romfs: RomFs) -> Result<Self> {
        Ok(Self { entry: romfs.root()?, romfs: Arc::new(romfs) })
    }

    /// A new RomFS of these files.
    pub fn pack(variant: Variant, files: Edits) -> Result<Source> {
        build(RomFsBuilder::new(variant), files)
    }

    fn child(&self, entry: Entry) -> Child {
        if let Some(data) = entry.data() {
            return Child::file(entry.name(), data);
        }
        let name = entry.name().to_owned();
        let folder = Self { romfs: self.romfs.clone(), entry };
        Child::folder(&name, move || Ok(folder.clone()))
    }
}

impl Folder for RomFsFolder {
    fn list(&self) -> Result<Vec<Child>> {
        self.romfs.read_dir(&self.entry).map(|entry| Ok(self.child(entry?))).collect()
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        Ok(self.romfs.child(&self.entry, name)?.map(|entry| self.child(entry)))
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        out.detail("romfs", &*self.romfs);
        Ok(())
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        out.note("data", "a RomFS by itself has no hashes, so only its tables are checked");
        out.file_system("data", &[], || Ok(Arc::new(self.clone())))
    }

    fn abilities(&self) -> Abilities<'_> {
        let format =
            if self.romfs.variant() == Variant::Ctr { Format::RomFs3ds } else { Format::RomFs };
        Abilities {
            is_written_by_parent: self.entry.depth() > 0,
            repack: Some(self),
            walk: Some(self),
            ..Abilities::of(format)
        }
    }
}

impl Repack for RomFsFolder {
    fn repack(&self, edits: Edits, _: &mut Repacker<'_>) -> Result<Source> {
        build(self.romfs.edit()?, edits)
    }
}

impl WalkItself for RomFsFolder {
    /// The RomFS's own walk reads each table once, and is proof against cycles.
    fn descendants(&self) -> Result<Descendants> {
        let depth_of_children = self.entry.depth().saturating_add(1);
        let descendant = move |entry: Entry| Descendant {
            depth: entry.depth().saturating_sub(depth_of_children),
            data: entry.data(),
            name: entry.into_name(),
            whole_hash: None,
        };
        Ok(Box::new(self.romfs.walk(&self.entry).map(move |entry| entry.map(descendant))))
    }
}

fn build(mut builder: RomFsBuilder, edits: Edits) -> Result<Source> {
    for Edit { path, change } in edits {
        match change {
            Change::File(data) => builder.insert(&path, data)?,
            Change::Folder => builder.insert_folder(&path)?,
            Change::Removal => builder.remove(&path),
        };
    }
    builder.build()
}
