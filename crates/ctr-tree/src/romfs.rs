//! A RomFS of the 3DS as a file of its own, within its hash tree.

use karuta_hashtree::{HashTree, ctr};
use karuta_io::internal::attempt;
use karuta_io::{Result, Source};
use karuta_romfs::{RomFs, Variant};
use karuta_romfs_tree::RomFsFolder;
use karuta_vfs::internal::{Abilities, Descendants, Edits, Repack, Repacker, WalkItself};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Verifier};
use std::sync::Arc;

pub(crate) struct HashedRomFs {
    source: Source,
    tree: HashTree,
    is_checked: bool,
}

impl HashedRomFs {
    pub(crate) fn open(source: &Source, context: &Context) -> Result<Self> {
        let tree = HashTree::open_ctr(source)?;
        Ok(Self { source: source.clone(), tree, is_checked: context.is_checked() })
    }

    /// The top folder of the file system. It opens late, so that `verify` can say more than that it fails.
    fn root(&self) -> Result<RomFsFolder> {
        let data = if self.is_checked { self.tree.data() } else { self.tree.unchecked_data() };
        RomFsFolder::root(RomFs::open(data, Variant::Ctr)?)
    }

    /// Checks the data in one pass forward. Damage is left to the usual checks, which say where it lies.
    fn tables_if_all_is_sound(&self, out: &Verifier<'_>) -> Result<Option<RomFsFolder>> {
        let open = || RomFsFolder::root(RomFs::open(self.tree.unchecked_data(), Variant::Ctr)?);
        let Some(tables) = attempt(open())? else { return Ok(None) };
        Ok(self.tree.is_sound_when_read_forward(out.runner())?.then_some(tables))
    }
}

impl Folder for HashedRomFs {
    fn list(&self) -> Result<Vec<Child>> {
        self.root()?.list()
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        self.root()?.find(name)
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        out.detail("ivfc", ctr::Header::open(&self.source)?);
        self.root()?.describe(out)
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        let mut extents = Vec::from_iter(self.tree.spare());
        if self.source.prefers_order()
            && out.reads_all_here()
            && let Some(tables) = self.tables_if_all_is_sound(out)?
        {
            return out.file_system("hash tree", &extents, || Ok(Arc::new(tables)));
        }
        extents.insert(0, self.tree.data());
        out.file_system("hash tree", &extents, || Ok(Arc::new(self.root()?)))
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { repack: Some(self), walk: Some(self), ..Abilities::of(Format::RomFs3ds) }
    }
}

impl Repack for HashedRomFs {
    fn repack(&self, edits: Edits, repacker: &mut Repacker<'_>) -> Result<Source> {
        ctr::build(&self.root()?.repack(edits, repacker)?, repacker.runner())
    }
}

impl WalkItself for HashedRomFs {
    fn descendants(&self) -> Result<Descendants> {
        self.root()?.descendants()
    }
}
