//! One of a NAND's volumes, with the titles and saves in it.

use crate::package::package_of;
use crate::save::SaveFolder;
use karuta_disf::Disf;
use karuta_fat::Fat;
use karuta_io::internal::hex_name;
use karuta_io::{FileTree, Remedy, Result, Source, bail, ensure, error};
use karuta_title::internal::is_content_name;
use karuta_vfs::internal::{
    Abilities, AnyFolder, Convert, Converter, FoundSave, Image, Meaning, Repacker, Saves,
    TreeFolder,
};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Title, Verifier};
use std::sync::{Arc, OnceLock};

const REGISTERED: &str = "Contents/registered";
const SAVES: &str = "save";

#[derive(Clone)]
pub(crate) struct VolumeFolder {
    files: TreeFolder,
    contents: Arc<Contents>,
    /// What is wrong with the volume as a whole.
    soundness: Result<()>,
}

/// The installed titles, which are read as one package.
struct Contents {
    tree: Arc<FileTree>,
    package: OnceLock<Result<Option<AnyFolder>>>,
    context: Context,
}

impl VolumeFolder {
    pub(crate) fn open(volume: &Fat, context: &Context) -> Result<Self> {
        let tree = Arc::new(volume.files()?);
        let contents = Arc::new(Contents {
            tree: tree.clone(),
            package: OnceLock::new(),
            context: context.clone(),
        });
        let files = TreeFolder::new(tree, Some(contents.clone()));
        Ok(Self { files, contents, soundness: volume.ensure_sound() })
    }
}

fn open_save(file: &Source, context: &Context) -> Result<SaveFolder> {
    if !Disf::detect(file)? {
        file.ensure_whole()?;
        bail!(Damaged, "it lies among the saves, but has neither of a save's two headers");
    }
    SaveFolder::open(file, context)
}

/// Whether it is the path of a save container.
fn is_save(path: &str) -> bool {
    path.split_once('/').is_some_and(|(folder, name)| {
        folder.eq_ignore_ascii_case(SAVES) && hex_name(name, 16).is_some()
    })
}

fn is_installed(path: &str) -> bool {
    path.get(..REGISTERED.len()).is_some_and(|it| it.eq_ignore_ascii_case(REGISTERED))
        && is_content_name(path)
}

impl Contents {
    /// Nothing if no title is installed.
    fn package(&self) -> Result<Option<AnyFolder>> {
        let gather = || {
            let installed = Vec::from_iter(
                self.tree.all_files().into_iter().filter(|(path, _)| is_installed(path)),
            );
            let by_name = installed
                .iter()
                .map(|(path, data)| (path.rsplit('/').next().unwrap_or(path), data.clone()));
            (!installed.is_empty())
                .then(|| self.context.open_gathered(&package_of(by_name)?))
                .transpose()
        };
        self.package.get_or_init(gather).clone()
    }
}

impl Meaning for Contents {
    fn of_file(&self, path: &str, name: &str, data: &Source) -> Option<Child> {
        // Its place says what a save is, even if its first header is torn.
        if is_save(path) {
            let (file, context) = (data.clone(), self.context.clone());
            return Some(
                Child::folder(name, move || open_save(&file, &context)).with_data(data.clone()),
            );
        }
        // The package has the hash over all of an NCA, and an update's base. Without it, that is a file like any other.
        let package = is_installed(path).then(|| self.package())?.ok()??;
        Some(package.find(name).ok()??.with_data(data.clone()).at_offset(None))
    }

    fn of_folder(&self, _: &str, _: &Arc<FileTree>) -> Option<Result<AnyFolder>> {
        None
    }
}

impl Folder for VolumeFolder {
    fn list(&self) -> Result<Vec<Child>> {
        self.files.list()
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        self.files.find(name)
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        let files = self.files.tree().all_files();
        let count = |test: fn(&str) -> bool| files.iter().filter(|(path, _)| test(path)).count();
        out.summary("contents", count(is_installed)).summary("saves", count(is_save));
        self.soundness.clone()
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        out.require("volume", self.soundness.clone());
        out.file_tree(self.files.tree(), &|out, path, file| match is_save(path) {
            true => open_save(file, &self.contents.context)?.verify(out),
            false => Ok(()),
        });
        out.child(REGISTERED, |out| self.contents.package()?.map_or(Ok(()), |it| it.verify(out)));
        Ok(())
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities {
            walk: Some(&self.files),
            image: Some(self),
            convert: Some(self),
            saves: Some(self),
            ..Abilities::of(Format::Fat32)
        }
    }
}

impl Image for VolumeFolder {
    fn titles(&self) -> Result<Vec<Title>> {
        let Some(package) = self.contents.package()? else { return Ok(Vec::new()) };
        package.abilities().image.map_or(Ok(Vec::new()), Image::titles)
    }

    fn is_encrypted(&self) -> Result<bool> {
        Err(only_read())
    }

    fn decrypt(&self, _: &mut Repacker<'_>) -> Result<Option<Source>> {
        Err(only_read())
    }
}

pub(crate) fn only_read() -> karuta_io::Error {
    error!(Unsupported, "a NAND is only read, and not decrypted as a whole")
        .with_hint("extract its files, or take a title out by converting it")
}

impl Convert for VolumeFolder {
    fn convert(&self, target: Format) -> Result<Option<Box<dyn Converter>>> {
        let package = self.contents.package()?.filter(|_| target.is_package());
        let Some(package) = package else {
            ensure!(!target.is_package(), Unsupported, "no title is installed in it");
            return Ok(None);
        };
        if self.contents.context.title().is_none() {
            let among = Vec::from_iter(self.titles().unwrap_or_default().iter().map(Title::id));
            let error = error!(Unsupported, "its titles are taken out one at a time");
            return Err(error.with_advice(Remedy::PickTitle { among }));
        }
        package.abilities().convert.map_or(Ok(None), |it| it.convert(target))
    }
}

impl Saves for VolumeFolder {
    fn saves(&self) -> Result<Vec<FoundSave>> {
        // A save is no worse for a name that cannot be read.
        let titles = self.titles().unwrap_or_default();
        let name_of =
            |id| titles.iter().filter(|it| Some(it.game_id()) == id).find_map(Title::name);

        let (tree, mut found) = (self.files.tree(), Vec::new());
        for (path, file) in tree.all_files().iter().filter(|(path, _)| is_save(path)) {
            found.push(match open_save(file, &self.contents.context).map(|save| save.whose()) {
                Ok(save) => FoundSave {
                    name: name_of(save.id()).map(String::from),
                    ..FoundSave::at(path, save)
                },
                Err(error) => FoundSave::behind(path, error),
            });
        }
        let hides_saves =
            |(path, _): &(String, _)| path.is_empty() || path.eq_ignore_ascii_case(SAVES);
        let faults = tree.all_faults().into_iter().filter(hides_saves);
        found.extend(faults.map(|(path, fault)| FoundSave::behind(&path, fault)));
        Ok(found)
    }
}
