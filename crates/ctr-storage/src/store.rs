//! The decrypted files of a card or of CTRNAND, with the titles and saves among them.

use crate::cmacs::Cmacs;
use crate::role::{Holdings, Place, Role, Stored, is_numbered};
use crate::save::{SaveFolder, ensure_disa};
use karuta_fat::Fat;
use karuta_io::internal::{has_extension, is_plain_name};
use karuta_io::{Assembler, ErrorKind, FileTree, Heap, Result, Source, TitleId, error};
use karuta_keys::Keys;
use karuta_vfs::internal::{Abilities, AnyFolder, FoundSave, Hints, Meaning, Saves, TreeFolder};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Outcome, Title, Verifier};
use std::path::Path;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct StoreFolder {
    format: Format,
    files: TreeFolder,
    opener: Opener,
    /// What is wrong with the volume as a whole.
    soundness: Result<()>,
}

/// Opens what has a role.
#[derive(Clone)]
struct Opener {
    context: Context,
    cmacs: Arc<Cmacs>,
}

impl StoreFolder {
    pub(crate) fn of_card(
        tree: FileTree,
        keys: Keys,
        id0: Option<u128>,
        context: &Context,
    ) -> Self {
        let tree = Arc::new(tree);
        let all_files = tree.clone();
        let cmacs = Cmacs::new(keys, id0, Box::new(move || all_files.clone()));
        let opener = Opener { context: context.clone(), cmacs };
        let files = TreeFolder::new(tree, Some(Arc::new(opener.clone())));
        Self { format: Format::SdCard3ds, files, opener, soundness: Ok(()) }
    }

    pub(crate) fn of_volume(volume: &Fat, context: &Context) -> Result<Self> {
        Self::of_ctrnand(volume, context.keys().clone(), context)
    }

    pub(crate) fn of_ctrnand(volume: &Fat, mut keys: Keys, context: &Context) -> Result<Self> {
        let tree = volume.files()?;
        // Without it the CMACs are skipped, and a damaged one is reported as the file that it is.
        let _ = add_movable_of(&tree, "ctrnand", &mut keys);
        let store = Self::of_card(tree, keys, None, context);
        Ok(Self { format: Format::Fat16, soundness: volume.ensure_sound(), ..store })
    }

    fn holdings(&self) -> Holdings {
        Holdings::of(self.files.tree())
    }

    fn name_for(&self, place: &Place, stored: &Stored, holdings: &Holdings) -> Option<String> {
        let installed = holdings.titles.iter().find(|(_, id, _)| Some(*id) == place.game());
        let of_game = installed.and_then(|(path, _, content)| {
            self.opener.title(path, content)?.name().map(String::from)
        });
        of_game.or_else(|| match stored {
            Stored::Extdata(_) => self.opener.save(place, stored).ok()?.name_in_icon(),
            Stored::Disa(_) => None,
        })
    }
}

/// Takes the `movable.sed` of a CTRNAND, which messages call `volume`.
pub(crate) fn add_movable_of(tree: &FileTree, volume: &str, keys: &mut Keys) -> Result<()> {
    const PATH: &str = "private/movable.sed";
    let file = tree.file(PATH)?;
    keys.add_bytes(&format!("{volume}/{PATH}"), &file.read_vec(0, file.size().min(0x200))?)
}

/// The CIA that the title in `content` would make, if it has a TMD. Errors will call the folder `path`.
pub(crate) fn gather(path: &Path, content: &FileTree, keys: &Keys) -> Result<Option<Source>> {
    let files =
        content.all_files().into_iter().filter(|(within, _)| within.split('/').all(is_plain_name));
    let files = Vec::from_iter(
        files.map(|(within, data)| (path.join(&within), as_installed(&within, data))),
    );
    if files.is_empty() {
        return Ok(None);
    }
    Ok(karuta_ctr_tree::gather(&Heap::of_files(files), path, keys)?.map(|it| it.package))
}

/// An installed content has no title key's layer, so one that does not start as an NCCH is damaged there.
fn as_installed(path: &str, file: Source) -> Source {
    const HEADER: u64 = 0x200;
    let lacks = |offset, magic: &[u8; 4]| matches!(file.holds_at(offset, magic), Ok(false));
    if !has_extension(path, "app")
        || file.size() < HEADER
        || !lacks(0x100, b"NCCH")
        || !lacks(0, b"Z3DS")
    {
        return file;
    }
    let header = Source::or_lost(Err(error!(Damaged, "it does not start as an NCCH")), HEADER);
    Assembler::new().push(header).push(file.skip(HEADER)).finish()
}

impl Opener {
    fn save(&self, place: &Place, stored: &Stored) -> Result<SaveFolder> {
        SaveFolder::open(stored.clone(), Some((*place, self.cmacs.clone())), &self.context)
    }

    fn content(&self, path: &str, content: &FileTree) -> Result<Option<AnyFolder>> {
        let package = gather(Path::new(path), content, self.context.keys())?;
        package.map(|package| self.context.open_gathered(&package)).transpose()
    }

    /// What keeps it from being read is told by `verify`, and by `info` of its folder.
    fn title(&self, path: &str, content: &FileTree) -> Option<Title> {
        let package = self.content(path, content).ok()??;
        package.abilities().image?.titles().ok()?.pop()
    }

    fn verify_content(&self, path: &str, content: &FileTree, out: &mut Verifier<'_>) -> Result<()> {
        if let Some(package) = self.content(path, content)? {
            return package.verify(out);
        }
        if content.all_files().iter().any(|(path, _)| has_extension(path, "app")) {
            out.record(
                "contents",
                Outcome::Skipped("it has no TMD, as when a download was not finished".into()),
            );
        }
        Ok(())
    }

    fn verify_save(&self, place: &Place, stored: &Stored, out: &mut Verifier<'_>) -> Result<()> {
        match self.save(place, stored) {
            Err(error) if error.kind() == ErrorKind::UnknownFormat => {
                out.note("save", format!("passed over, since {}", error.message()));
                Ok(())
            }
            save => save?.verify(out),
        }
    }
}

impl Meaning for Opener {
    fn of_file(&self, path: &str, name: &str, data: &Source) -> Option<Child> {
        let (opener, place, stored) =
            (self.clone(), Role::of_file(path)?, Stored::Disa(data.clone()));
        Some(Child::folder(name, move || opener.save(&place, &stored)).with_data(data.clone()))
    }

    fn of_folder(&self, path: &str, stored: &Arc<FileTree>) -> Option<Result<AnyFolder>> {
        match Role::of_folder(path)? {
            Role::Content(_) => self.content(path, stored).transpose(),
            Role::Save(place) if is_numbered(stored) => {
                let extdata = self.save(&place, &Stored::Extdata(stored.clone()));
                Some(extdata.map(|extdata| Arc::new(extdata) as AnyFolder))
            }
            Role::Save(_) => None,
        }
    }
}

impl Folder for StoreFolder {
    fn list(&self) -> Result<Vec<Child>> {
        self.files.list()
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        self.files.find(name)
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        let Holdings { titles, saves } = self.holdings();
        out.summary("titles", titles.len()).summary("saves", saves.len());
        self.soundness.clone()
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        out.require("volume", self.soundness.clone());
        // Only what has a role has hashes.
        out.file_tree(self.files.tree(), &|_, _, _| Ok(()));
        let Holdings { titles, saves } = self.holdings();
        for (path, place, stored) in &saves {
            out.child(path, |out| self.opener.verify_save(place, stored, out));
        }
        for (path, _, content) in &titles {
            out.child(path, |out| self.opener.verify_content(path, content, out));
        }
        Ok(())
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities {
            walk: Some(&self.files),
            saves: Some(self),
            hints: Some(self),
            ..Abilities::of(self.format)
        }
    }
}

impl Hints for StoreFolder {
    fn hinted_titles(&self) -> Result<Vec<Title>> {
        let title = |(path, id, content): &(String, TitleId, Arc<FileTree>)| {
            self.opener.title(path, content).unwrap_or_else(|| Title::new(*id))
        };
        Ok(self.holdings().titles.iter().map(title).collect())
    }
}

impl Saves for StoreFolder {
    fn saves(&self) -> Result<Vec<FoundSave>> {
        let (holdings, mut found) = (self.holdings(), Vec::new());
        for (path, place, stored) in &holdings.saves {
            let obstacle = match stored {
                Stored::Disa(file) => ensure_disa(file).err(),
                Stored::Extdata(_) => None,
            };
            let name = self.name_for(place, stored, &holdings);
            found.push(FoundSave { name, obstacle, ..FoundSave::at(path, place.save()) });
        }
        let faults = self.files.tree().all_faults().into_iter();
        found.extend(faults.map(|(path, fault)| FoundSave::behind(&path, fault)));
        Ok(found)
    }
}
