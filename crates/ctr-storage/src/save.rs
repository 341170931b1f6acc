//! A save or an extdata, as the folder of its files.

use crate::cmacs::Cmacs;
use crate::role::{Place, Stored};
use karuta_disa::Save;
use karuta_io::{Result, Source, error};
use karuta_layout::Record;
use karuta_meta::Smdh;
use karuta_vfs::internal::{Abilities, Capacity, FoundSave, Saves, TreeFolder};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Outcome, SaveKind, Verifier};
use std::sync::Arc;

/// Where a save lies, and what checks its CMAC there.
pub(crate) type Home = (Place, Arc<Cmacs>);

pub(crate) struct SaveFolder {
    stored: Stored,
    save: Save,
    files: TreeFolder,
    home: Option<Home>,
}

impl SaveFolder {
    pub(crate) fn of_disa(file: &Source, home: Option<Home>, context: &Context) -> Result<Self> {
        Self::open(Stored::Disa(file.clone()), home, context)
    }

    pub(crate) fn open(stored: Stored, home: Option<Home>, context: &Context) -> Result<Self> {
        let save = match &stored {
            Stored::Disa(file) => {
                ensure_disa(file)?;
                Save::of_disa(file, context.is_checked())?
            }
            Stored::Extdata(folder) => Save::of_extdata(folder, context.is_checked())?,
        };
        let files = TreeFolder::new(Arc::new(save.files().clone()), None);
        Ok(Self { stored, save, files, home })
    }

    /// What the icon of an extdata calls its game.
    pub(crate) fn name_in_icon(&self) -> Option<String> {
        let smdh = Smdh::open(self.save.files().file("icon").ok()?).ok()?;
        Some(smdh.title()?.name().into())
    }

    fn format(&self) -> Format {
        match self.stored {
            Stored::Disa(_) => Format::Disa,
            Stored::Extdata(_) => Format::Extdata,
        }
    }

    fn whose(&self) -> karuta_vfs::Save {
        let kind = if self.format() == Format::Disa { SaveKind::Save } else { SaveKind::Extdata };
        let loose = karuta_vfs::Save::new(None, kind, None, None);
        self.home.as_ref().map_or(loose, |(place, _)| place.save())
    }
}

/// It fails with `UnknownFormat` for a file that is all there, and lies where a save would, but is none.
pub(crate) fn ensure_disa(file: &Source) -> Result<()> {
    if Save::detect(file)? {
        return Ok(());
    }
    file.slice(0, file.size().max(0x200)).ensure_whole()?;
    Err(match file.holds_at(0, b".SAV")? {
        true => error!(UnknownFormat, "it is the save of a Game Boy Advance title, and no DISA")
            .with_hint("GodMode9 takes the game's own save out of it"),
        false => error!(UnknownFormat, "it is no DISA, as when its game has never formatted it"),
    })
}

impl Folder for SaveFolder {
    fn list(&self) -> Result<Vec<Child>> {
        self.files.list()
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        self.files.find(name)
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        let (whose, capacity) = (self.whose(), self.save.capacity());
        if let Some(id) = whose.id() {
            out.summary("id", id);
        }
        out.summary("kind", whose.kind().to_string());
        let fields = Record::new()
            .with("most_folders", capacity.most_folders())
            .with("most_files", capacity.most_files())
            .with("duplicates_data", capacity.duplicates_data());
        out.detail("capacity", fields).file_tree(self.save.files());
        self.save.ensure_whole()
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        out.require("size", self.save.ensure_whole());
        match &self.home {
            Some((place, cmacs)) => cmacs.verify(place, &self.stored, out),
            None => {
                let reason =
                    "its CMAC is made from the ID in the path, which a loose copy has lost";
                out.record("CMAC", Outcome::Skipped(reason.into()));
            }
        }
        out.hashed_file_tree(self.save.files());
        for path in self.save.partly_written() {
            out.note(
                "unwritten blocks",
                format!("parts of {path} were never written, and read as 0xDD"),
            );
        }
        Ok(())
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { walk: Some(&self.files), saves: Some(self), ..Abilities::of(self.format()) }
    }
}

impl Saves for SaveFolder {
    fn saves(&self) -> Result<Vec<FoundSave>> {
        let capacity = self.save.capacity();
        let capacity = Some(Capacity {
            most_folders: capacity.most_folders(),
            most_files: capacity.most_files(),
            duplicates_data: capacity.duplicates_data(),
        });
        Ok(vec![FoundSave {
            capacity,
            name: self.name_in_icon(),
            ..FoundSave::at("", self.whose())
        }])
    }
}
