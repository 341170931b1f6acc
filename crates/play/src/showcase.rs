//! All under a folder, with each image in the form that emulators load.

use crate::names::{Taken, with_extension_of};
use crate::playable::Playable;
use karuta_io::{Error, ErrorKind, Heap, Result, Source, Spill, error, whole_name};
use karuta_shelf::{Shelf, internal::Scope};
use karuta_tree::vfs::internal::promises_dump;
use karuta_tree::{Format, OpenOptions};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// The files under a folder as emulators are to see them. It holds none of them open.
///
/// An image has the name and the bytes of its [`Playable`], and those of an archive stand in its place. Of two that would get
/// one name, the later has a remark in it: `game (nsz).nsp`. Other files are as they are.
#[derive(Clone, Debug)]
pub struct Showcase {
    pub(crate) shelf: Arc<Shelf>,
    pub(crate) top: PathBuf,
    folders: Vec<PathBuf>,
    files: Vec<Shown>,
}

/// One file of a [`Showcase`].
#[derive(Clone, Debug)]
pub struct Shown {
    shelf: Arc<Shelf>,
    path: PathBuf,
    source: PathBuf,
    is_image: bool,
    size: Arc<OnceLock<u64>>,
}

impl Showcase {
    /// Finds what lies under `folder`. It reads only the headers that tell each file's format.
    pub fn of(heap: &Heap, folder: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let top = folder.as_ref();
        if !heap.is_folder(top) {
            heap.open_file(top)?;
            let error = error!(InvalidInput, "this is no folder").at(top.display());
            return Err(error.with_hint("name the folder that it lies in"));
        }
        heap.list(top)?;
        // No emulator loads a save or a backup, so those show as they are.
        let scope = Scope { takes_storage: false, ..Scope::reading(true) };
        let shelf = Arc::new(Shelf::search(heap, &[top], scope, options));
        let mut showcase = Self { shelf, top: top.into(), folders: Vec::new(), files: Vec::new() };
        showcase.fill();
        Ok(showcase)
    }

    /// Its folders, as paths from the top, each before those in it.
    pub fn folders(&self) -> &[PathBuf] {
        &self.folders
    }

    /// Its files.
    pub fn files(&self) -> &[Shown] {
        &self.files
    }

    /// What it was made from, which tells what could not be searched or was passed over.
    pub fn shelf(&self) -> &Shelf {
        &self.shelf
    }

    fn fill(&mut self) {
        let (shelf, mut taken) = (self.shelf.clone(), Taken::default());
        let images = HashSet::from_iter(shelf.images().iter().map(PathBuf::as_path));
        self.add_folders(&self.top.clone(), &images);
        let shown_folders: HashSet<_> = self.folders.iter().cloned().collect();
        shown_folders.iter().for_each(|folder| _ = taken.take(folder));

        let mut others = shelf.found().others.clone();
        let mut games = Vec::new();
        for image in shelf.images() {
            match self.format_of(image) {
                Some(format) => games.push((image, self.path_for(image, format, &shown_folders))),
                None => others.push(image.clone()),
            }
        }
        for other in others.iter().filter(|other| shelf.heap().member_of(other).is_none()) {
            let parts = shelf.heap().parts(other).unwrap_or(vec![other.clone()]);
            for source in parts {
                let path = self.relative(&source);
                if path.parent().is_some_and(|it| *it == *"" || shown_folders.contains(it)) {
                    taken.take(&path);
                    self.add_file(path, &source, false);
                }
            }
        }
        // An image that is in its form already keeps its name.
        games.sort_by_key(|(image, wanted)| self.relative(image) != *wanted);
        for (image, wanted) in games {
            let outer =
                shelf.heap().member_of(image).map_or(image.as_path(), |(archive, _)| archive);
            let origin = outer.extension().unwrap_or("folder".as_ref()).to_string_lossy();
            self.add_file(taken.take_like(&wanted, &origin.to_lowercase()), image, true);
        }
    }

    /// Those that the search has gone into, but for those which are an image.
    fn add_folders(&mut self, parent: &Path, images: &HashSet<&Path>) {
        for item in self.shelf.heap().list(parent).unwrap_or_default() {
            let is_entered = item.is_folder() && !item.is_link() && !item.is_of_system();
            let is_work = karuta_disk::is_hidden_work(item.name().as_ref());
            if is_entered && !is_work && !images.contains(item.path()) {
                self.folders.push(self.relative(item.path()));
                self.add_folders(item.path(), images);
            }
        }
    }

    fn add_file(&mut self, path: PathBuf, source: &Path, is_image: bool) {
        let (shelf, source) = (self.shelf.clone(), source.into());
        self.files.push(Shown { shelf, path, source, is_image, size: Arc::default() });
    }

    fn relative(&self, path: &Path) -> PathBuf {
        path.strip_prefix(&self.top).unwrap_or(path).into()
    }

    /// Nothing for a file that karuta cannot read by design. One that only fails to open goes by its name.
    fn format_of(&self, image: &Path) -> Option<Format> {
        let name = whole_name(image);
        let extension = name.extension().unwrap_or_default();
        let is_foreign = |error: &Error| {
            matches!(error.kind(), ErrorKind::UnknownFormat | ErrorKind::Unsupported)
                && !promises_dump(extension)
        };
        match self.shelf.open_alone(image).and_then(|image| Playable::of(&image)) {
            Ok(playable) => Some(playable.format()).filter(|format| !format.is_archive()),
            Err(error) if is_foreign(&error) || self.shelf.is_unread_archive(image) => None,
            Err(_) => Some(
                Format::of_extension(&extension.to_string_lossy())
                    .map_or(Format::Other, Format::uncompressed),
            ),
        }
    }

    /// It lies in the nearest folder that is shown.
    fn path_for(&self, image: &Path, format: Format, shown_folders: &HashSet<PathBuf>) -> PathBuf {
        let heap = self.shelf.heap();
        let outer = heap.member_of(image).map_or(image, |(archive, _)| archive);
        let own = self.relative(outer);
        let mut folder = own.parent().unwrap_or(Path::new(""));
        while let Some(above) = folder.parent()
            && !shown_folders.contains(folder)
        {
            folder = above;
        }
        let is_in_parts = heap.parts(image).is_ok_and(|parts| parts.len() > 1);
        let whole = if is_in_parts || heap.is_named_as_part(image) {
            whole_name(image)
        } else {
            image.into()
        };
        folder.join(with_extension_of(whole.file_name().unwrap_or("game".as_ref()), format))
    }
}

impl Shown {
    /// Where it shows, from the top.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The path of the image or file that it is made of.
    pub fn source(&self) -> &Path {
        &self.source
    }

    /// How many bytes it has. The first call reads the image's headers.
    pub fn size(&self) -> Result<u64> {
        if let Some(size) = self.size.get() {
            return Ok(*size);
        }
        let mut options = self.shelf.options().clone();
        let size = match self.playable(options.spill(Spill::never()))? {
            Some(playable) => playable.size()?,
            None => self.data()?.size(),
        };
        Ok(*self.size.get_or_init(|| size))
    }

    /// Opens it: see [`Playable::data`].
    pub fn data(&self) -> Result<Source> {
        let data = match self.playable(self.shelf.options())? {
            Some(playable) => playable.data()?,
            None => self.shelf.heap().open_file(&self.source)?,
        };
        if self.size.get().is_some_and(|size| *size != data.size()) {
            let cause = std::io::Error::other("it has changed since it was listed");
            let error = Error::system("cannot open", cause).at(self.source.display());
            return Err(error.with_hint("mount or list the folder again"));
        }
        Ok(data)
    }

    /// Whether it is an image that is [solid](Playable::is_solid).
    pub fn is_solid(&self) -> Result<bool> {
        let mut options = self.shelf.options().clone();
        self.playable(options.spill(Spill::never()))?.map_or(Ok(false), |it| it.is_solid())
    }

    fn playable(&self, options: &OpenOptions) -> Result<Option<Playable>> {
        if !self.is_image {
            return Ok(None);
        }
        let image = self.shelf.open_with(&self.source, options)?;
        Playable::of(&image).map(Some)
    }
}
