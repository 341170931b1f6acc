//! One game at a path, for as long as another program needs it.

use crate::modded;
use crate::playable::Playable;
use crate::scratch::Scratch;
use karuta_disk::{Dir, ensure_room, write_error};
use karuta_io::{Error, Heap, Result, Runner, Spill};
use karuta_jobs::{Job, Recipe};
use karuta_mods::Files;
use karuta_tree::Node;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

const CAN_MOUNT: bool = cfg!(all(feature = "mount", target_os = "linux"));

/// How to put a game where an emulator can open it. It is mounted where that can be done, and else copied.
#[derive(Clone, Debug, Default)]
pub struct Launch {
    scratch: Option<PathBuf>,
    copies: bool,
    mods: Vec<Files>,
}

/// A game at a path. Dropping it removes the mount or the copy.
#[derive(Debug)]
pub struct Staged {
    path: PathBuf,
    notes: Vec<String>,
    // It must go before the folder that it lies on.
    #[cfg(all(feature = "mount", target_os = "linux"))]
    mount: Option<karuta_mount::Mount>,
    scratch: Scratch,
}

/// What is to be staged.
struct Game {
    playable: Playable,
    /// Whether it was built, of an image that is verified.
    is_built: bool,
}

impl Launch {
    /// With no mod, and in the system's temporary folder.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where the mount or the copy goes. What launches that were killed have left there is cleared.
    pub fn scratch(&mut self, folder: impl AsRef<Path>) -> &mut Self {
        self.scratch = Some(folder.as_ref().into());
        self
    }

    /// Whether to make a copy even where none is needed.
    pub fn copy(&mut self, copies: bool) -> &mut Self {
        self.copies = copies;
        self
    }

    /// Builds a mod in, as it is when the game is [staged](Self::stage). A later one wins.
    pub fn with_mod(&mut self, files: Files) -> &mut Self {
        self.mods.push(files);
        self
    }

    /// What the image and its base are best opened with.
    pub fn spill(&self) -> Spill {
        let spill = if CAN_MOUNT && !self.copies { Spill::at_once() } else { Spill::when_needed() };
        spill.in_folder(self.folder())
    }

    fn folder(&self) -> PathBuf {
        self.scratch.clone().unwrap_or_else(std::env::temp_dir)
    }

    /// Puts the [`Playable`] of `image` at a path. An update that was opened with its base becomes the whole game.
    ///
    /// A copy, and a game that is built, are verified first. A reader of a mount gets `EIO` for damage, and `on_error`
    /// hears what it was. Without a mount, a file that is in that form already is given as it is.
    pub fn stage(
        &self,
        image: &Node,
        job: &Job,
        on_error: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<Staged> {
        let as_it_is = Playable::of(image)?;
        let is_built = !self.mods.is_empty() || image.is_update_over_base()?;
        let (playable, notes) = match is_built {
            true => modded::build(image, &self.mods, &self.folder(), job)?,
            false => (as_it_is, Vec::new()),
        };
        let scratch = Scratch::new(&self.folder(), &karuta_io::portable_name(&playable.name()))?;
        let game = Game { playable, is_built };
        let mut staged = Staged {
            path: scratch.path(),
            notes,
            #[cfg(all(feature = "mount", target_os = "linux"))]
            mount: None,
            scratch,
        };
        if !self.copies {
            if staged.mount(&game, image, on_error)? {
                return Ok(staged);
            }
            if let Some(original) = game.original()? {
                staged.path = original;
                return Ok(staged);
            }
        }
        game.copy_to(&staged.path, job)?;
        Ok(staged)
    }
}

impl Game {
    fn data(&self) -> Result<karuta_io::Source> {
        if self.is_built { self.playable.unchecked_data() } else { self.playable.data() }
    }

    /// The image's own path, if that is one plain file with these very bytes, and named as emulators want it.
    fn original(&self) -> Result<Option<PathBuf>> {
        let (image, disk) = (&self.playable.image, Heap::disk());
        let path = Path::new(image.name());
        let is_it = !self.is_built
            && image.own_files() == [path]
            && path.is_file()
            && !disk.is_archive(path)?
            && path.file_name().is_some_and(|name| *name == *self.playable.name())
            && self.playable.conversion()?.is_none();
        Ok(is_it.then(|| path.into()))
    }

    fn copy_to(&self, path: &Path, job: &Job) -> Result<()> {
        let locate = |error: Error| error.at(path.display());
        let refused = |cause| locate(write_error(cause));
        let folder = Dir::open(karuta_disk::parent(path)).map_err(refused)?;
        let size = self.playable.size()?;
        job.ensure_proportion(size, self.playable.image.input_size())?;
        ensure_room(&folder, size).map_err(|error| {
            locate(error.with_hint("make room there, or choose another scratch folder"))
        })?;
        let mut file = File::create_new(path).map_err(refused)?;
        if self.is_built {
            job.expect(size);
            return job.stream(&self.data()?, &mut |chunk| file.write_all(chunk).map_err(refused));
        }
        // It verifies all of it, and unpacks in one pass forward, which suits a solid stream.
        let conversion = self.playable.conversion()?;
        let recipe = conversion.as_ref().map_or(Recipe::Copy, Recipe::Convert);
        job.rewrite(&self.playable.image, recipe, &mut file).map(drop)
    }
}

impl Staged {
    /// Where the game is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What a person should know, such as what the mods have come to.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Removes the mount or the copy. If a program has put files beside the copy, it gives their folder, which stays.
    pub fn clear(mut self) -> Result<Option<PathBuf>> {
        #[cfg(all(feature = "mount", target_os = "linux"))]
        self.mount.take().map_or(Ok(()), karuta_mount::Mount::unmount)?;
        self.scratch.clear()
    }

    /// Says whether the system has let it.
    #[cfg(all(feature = "mount", target_os = "linux"))]
    fn mount(
        &mut self,
        game: &Game,
        image: &Node,
        on_error: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<bool> {
        let origin = image.input_files().into_iter().next().unwrap_or_default();
        match crate::mounted::mount_file(&self.path, &origin, game.data()?, on_error) {
            Ok(mount) => self.mount = Some(mount),
            Err(error) => self.notes.push(format!("it goes without a mount: {}", error.message())),
        }
        if self.mount.is_some() && Playable::of(image)?.is_solid()? {
            self.notes.push(format!("{}: {}", image.location(), Playable::ON_SOLID));
        }
        Ok(self.mount.is_some())
    }

    #[cfg(not(all(feature = "mount", target_os = "linux")))]
    fn mount(&mut self, _: &Game, _: &Node, _: impl Fn(&Error)) -> Result<bool> {
        Ok(false)
    }
}
