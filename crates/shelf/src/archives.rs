//! An archive in the place of the image that it holds.

use crate::shelf::Shelf;
use karuta_io::{Error, Heap, Remedy, Result, Runner, error};
use karuta_tree::{Node, OpenOptions};
use std::path::{Path, PathBuf};

impl Shelf {
    /// The path of the one image that `file` stands for: itself, or the only one in an archive. It fails for an
    /// archive that has none or several.
    pub fn only_image_in(&self, file: impl AsRef<Path>) -> Result<PathBuf> {
        let file = file.as_ref();
        match self.found.members.get(file).map(Vec::as_slice) {
            Some([only]) => Ok(only.clone()),
            Some(several) if self.is_one_package(file, several) => Ok(file.into()),
            Some(several) => Err(self.several_error(several).at(file.display())),
            None if self.heap.is_archive(file)? => {
                let archive = self.open_alone(file)?.info();
                let empty = error!(InvalidInput, "this archive holds no image");
                let obstacle = archive.errors().first().cloned();
                Err(obstacle.unwrap_or(empty.with_advice(Remedy::List)).at(file.display()))
            }
            None => Ok(file.into()),
        }
    }

    /// Opens the [one image](Self::only_image_in) that `file` stands for.
    ///
    /// ```
    /// # let (demo, keys) = (karuta_demo::files()?, karuta_demo::keys::all());
    /// # let (heap, path) = (karuta_shelf::io::Heap::of_files(demo), "game.xci");
    /// use karuta_shelf::{Shelf, tree::OpenOptions};
    ///
    /// let game = Shelf::open_one(&heap, path, OpenOptions::new().keys(&keys))?; // or "game.7z"
    /// assert_eq!(game.read("romfs/text/en.txt")?, b"Welcome to the garden.\n");
    /// # Ok::<(), karuta_shelf::Error>(())
    /// ```
    pub fn open_one(heap: &Heap, file: impl AsRef<Path>, options: &OpenOptions) -> Result<Node> {
        let (heap, file) = (options.with_archives(heap), file.as_ref());
        if !heap.is_archive(file)? {
            return options.open_in(&heap, file);
        }
        let shelf = Self::of(&heap, &[file], options);
        shelf.open_alone(shelf.only_image_in(file)?)
    }

    /// Opens what `path` counts from. That is `file`, unless it is an archive with no entry that `path` starts with:
    /// so `romfs` leads into the one image there.
    pub fn open_for_path(
        heap: &Heap,
        file: impl AsRef<Path>,
        path: &str,
        options: &OpenOptions,
    ) -> Result<Node> {
        let (heap, file) = (options.with_archives(heap), file.as_ref());
        let top = options.open_in(&heap, file)?;
        let first_step = path.split(['/', '\\']).find(|step| !matches!(*step, "" | "."));
        let Some(name) = first_step.filter(|_| top.format().is_ok_and(|it| it.is_archive())) else {
            return Ok(top);
        };
        if top.get(name).is_ok() {
            return Ok(top);
        }
        let is_shortcut = ["romfs", "exefs"].contains(&name);
        match Self::open_one(&heap, file, options) {
            Ok(image) if is_shortcut || image.get(name).is_ok() => Ok(image),
            Err(error) if is_shortcut => Err(error),
            // The archive says best what it has instead.
            _ => Ok(top),
        }
    }

    /// Whether these are just the loose contents of one package.
    fn is_one_package(&self, archive: &Path, images: &[PathBuf]) -> bool {
        let package = self.options.open_loose(&self.heap, archive).ok().flatten();
        package.is_some_and(|it| images.iter().all(|image| it.own_files().contains(image)))
    }

    fn several_error(&self, images: &[PathBuf]) -> Error {
        const MOST_NAMED: usize = 20;
        let members = images.iter().filter_map(|image| Some(self.heap.member_of(image)?.1));
        let names = Vec::from_iter(members.take(MOST_NAMED)).join(", ");
        let more = if images.len() > MOST_NAMED { " and more" } else { "" };
        let example = images.last().map(|it| it.display().to_string()).unwrap_or_default();
        error!(InvalidInput, "this archive holds several images: {names}{more}")
            .with_hint(format!("name one of them, such as {example}"))
    }

    /// Holds what lies beside the images in the archive of `image` against its checksums. It gives nothing if there is
    /// no such file.
    #[doc(hidden)]
    pub fn check_beside(&self, image: &Path, runner: &dyn Runner) -> Result<Option<()>> {
        let Some((archive, _)) = self.heap.member_of(image) else { return Ok(None) };
        let Some(images) = self.found.members.get(archive) else { return Ok(None) };
        let parts_of = |image: &PathBuf| self.heap.parts(image).unwrap_or(vec![image.clone()]);
        let of_images = std::collections::HashSet::<_>::from_iter(images.iter().flat_map(parts_of));
        let mut has_any = false;
        self.heap.walk(archive, &mut |_, item| {
            if item.is_file() && !item.path().ancestors().any(|it| of_images.contains(it)) {
                let file = self.heap.open_file(item.path())?;
                has_any |= file.has_checksum();
                file.ensure_checksum(runner).map_err(|error| error.at(item.path().display()))?;
            }
            Ok(())
        })?;
        Ok(has_any.then_some(()))
    }
}
