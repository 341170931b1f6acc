//! Other nodes that are made of one, or of a folder on the disk.

use super::{Image, Inner, Node};
use crate::changes::Changes;
use crate::context::{Base, Context};
use crate::folder::{AnyFolder, Child};
use crate::place::Place;
use crate::plain_folder::{ListedFolder, Narrowed};
use karuta_io::{ErrorKind, Result, Source, TitleId, error};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

impl Node {
    /// All that a folder on the disk holds, as [`Changes::from_folder`] takes it.
    pub(crate) fn of_folder(path: &Path, context: Context) -> Result<Self> {
        let (name, files) = (path.display().to_string(), Changes::from_folder(path)?);
        let size = files.size();
        let folder = ListedFolder { by_path: files.by_path.into(), path: String::new() };
        Ok(Self::top_folder(Arc::new(folder), &name, size, vec![path.into()], context))
    }

    /// An image that has no bytes of its own, but a `size` to measure outputs by.
    pub(crate) fn top_folder(
        folder: AnyFolder,
        name: &str,
        size: u64,
        files: Vec<PathBuf>,
        context: Context,
    ) -> Self {
        let image = Image {
            name: name.into(),
            source: Source::filled(size, 0),
            files,
            context,
            is_folder: true,
        };
        Self::of_opened(name, Place::top_of(name), image.into(), folder)
    }

    fn of_opened(name: &str, place: Place, image: Arc<Image>, folder: AnyFolder) -> Self {
        let opened = OnceLock::from(folder.clone());
        let child = Child::any_folder(name, move || Ok(folder.clone()));
        Self(Arc::new(Inner { child, place, image, around: None, opened, kept: Mutex::default() }))
    }

    /// A folder with those children of its [program](Self::program) that have these names.
    #[doc(hidden)]
    pub fn program_narrowed_to(&self, names: Vec<String>) -> Result<Self> {
        let folder = Arc::new(Narrowed { folder: self.program()?.folder()?, names });
        Ok(Self::of_opened(self.name(), self.0.place.clone(), self.0.image.clone(), folder))
    }

    /// Like [`uncompressed`](Self::uncompressed), but the title that was picked stays so.
    #[doc(hidden)]
    pub fn uncompressed_with_title(&self) -> Result<Self> {
        let Image { files, context, .. } = &*self.0.image;
        Self::top(&self.location(), self.uncompressed()?.data()?, files.clone(), context.clone())
    }

    /// The RomFS of its main program, if it holds the title with this ID.
    fn romfs_of(&self, id: TitleId) -> Result<Option<AnyFolder>> {
        if !self.titles()?.iter().any(|title| title.id() == id) {
            return Ok(None);
        }
        match self.get("romfs") {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                Ok(Some(Arc::new(Narrowed { folder: self.folder()?, names: Vec::new() })))
            }
            romfs => romfs?.folder().map(Some),
        }
    }

    /// Whether it is an update that was opened with its game.
    #[doc(hidden)]
    pub fn is_update_over_base(&self) -> Result<bool> {
        Ok(self.has_bases() && self.titles()?.iter().any(|title| title.base_id().is_some()))
    }

    /// Whether it was opened for one of its titles.
    #[doc(hidden)]
    pub fn picks_title(&self) -> bool {
        self.context().title().is_some()
    }

    /// Other bytes, opened under its name and with its options.
    #[doc(hidden)]
    pub fn reopened(&self, bytes: Source) -> Result<Self> {
        let context = self.0.image.context.for_other_bytes();
        Self::top(&self.location(), bytes, self.0.image.files.clone(), context)
    }

    /// The same node, opened again so that neither its image nor a base can read differently a second time.
    #[doc(hidden)]
    pub fn steadied(&self) -> Result<Self> {
        let Image { name, source, files, context, is_folder } = &*self.0.image;
        if *is_folder {
            let error = error!(Unsupported, "no image is made of what lies within this folder");
            return Err(
                self.locate(error.with_hint("name a title's own folder, or extract what you need"))
            );
        }
        let top =
            Self::top(name, source.steady(name), files.clone(), context.with_steady_bases()?)?;
        top.get(self.path())
    }

    pub(crate) fn as_base(&self) -> Base {
        let (node, with_romfs) = (self.clone(), self.clone());
        Base {
            romfs_of: Arc::new(move |id| with_romfs.romfs_of(id)),
            steadied: Arc::new(move || Ok(node.steadied()?.as_base())),
            folder: self.folder(),
            location: self.location(),
            context: self.context(),
            input_files: self.input_files(),
            input_size: self.input_size(),
        }
    }
}
