//! The jobs that make one image of another on a disk. Each verifies its input, unless that was opened with its
//! checks off.

mod engine;
mod prepared;
mod recipe;
mod repack;

pub(crate) use engine::Rewriter;
pub use prepared::Prepared;
pub use recipe::Recipe;
pub(crate) use repack::notes_on;
pub use repack::{Repack, Repacked};

use crate::{Job, Output};
use karuta_delta::Delta;
use karuta_io::{Assembler, Error, ErrorKind, Result, Source, bail, error};
use karuta_tree::{Changes, Compression, Conversion, Node, OpenOptions, Rebuilt, Target};
use recipe::is_z3ds;
use std::path::Path;

impl Job {
    /// Writes `image` without encryption. One that has none is copied, and one that is damaged is refused.
    pub fn decrypt(&self, image: &Node, output: Output) -> Result<Rebuilt> {
        self.rebuild(image, Recipe::Decrypt, output)
    }

    /// Writes `image` with `changes` made under `path`, unless it is damaged. See [`Node::repacked`].
    pub fn repack(
        &self,
        image: &Node,
        path: &str,
        changes: &Changes,
        output: Output,
    ) -> Result<Rebuilt> {
        self.rebuild(image, Recipe::Repack(path, changes), output)
    }

    /// Writes a Switch game with its update and with `changes` built in, unless it is damaged. See
    /// [`Node::flattened`].
    pub fn flatten(
        &self,
        image: &Node,
        path: &str,
        changes: &Changes,
        output: Output,
    ) -> Result<Rebuilt> {
        self.rebuild(image, Recipe::Flatten(path, changes), output)
    }

    /// Writes the titles of `images` as one NSP or NSZ, unless one is damaged. See [`Node::merged`]. The first
    /// gets the [notes](Node::take_notes) on the result.
    pub fn merge(&self, images: &[Node], target: Target, output: Output) -> Result<()> {
        self.merge_with(images, target, None, output)
    }

    /// Like [`merge`](Self::merge), but `compression` takes the place of the usual way.
    pub fn merge_with(
        &self,
        images: &[Node],
        target: Target,
        compression: Option<&Compression>,
        output: Output,
    ) -> Result<()> {
        let Some((first, others)) = images.split_first() else {
            bail!(InvalidInput, "there is nothing to merge")
        };
        output.ensure_spares(&Vec::from_iter(images.iter().flat_map(Node::protected_files)))?;
        let merged = first.merged(others)?;
        let input_size = images.iter().map(Node::input_size).fold(0, u64::saturating_add);
        let proportion = self.ensure_proportion(merged.size().unwrap_or(0), input_size);
        proportion.map_err(|error| error.at(first.location()))?;

        // Only as a whole does it show whether an update fits its game.
        let (mut conversion, notes) = (merged.conversion(target)?, merged.take_notes());
        if let Some(compression) = compression {
            conversion.compression(compression);
        }
        // The check of the whole knows only the archive of the first.
        for image in others.iter().filter(|image| image.is_checked()) {
            image.check_in_archive(self)?;
        }
        self.convert(&conversion, output).map_err(|error| self.blame_merged(images, error))?;
        notes.iter().chain(conversion.notes()).for_each(|note| merged.note(note.clone()));
        Ok(())
    }

    /// The fault of one of `images` that explains an `error` of them all.
    fn blame_merged(&self, images: &[Node], error: Error) -> Error {
        if error.is_external() || error.kind() == ErrorKind::AlreadyExists {
            return error;
        }
        if let Some(own) = images.iter().find_map(|image| self.ensure_sound(image).err()) {
            return own;
        }
        let error = error.within("once they are merged");
        match error.kind() {
            ErrorKind::WrongBase => {
                error.with_hint("merge the update with the unchanged game that it was made for")
            }
            _ => error,
        }
    }

    /// Writes `data`, a changed copy of `image` such as [`Node::trimmed`] gives, unless that is damaged. That
    /// of a Z3DS is compressed again.
    pub fn save_like(&self, image: &Node, data: &Source, output: Output) -> Result<()> {
        output.ensure_spares(&image.protected_files())?;
        let copy = image.reopened(data.clone())?;
        if is_z3ds(image) {
            return self.convert(&copy.conversion(Target::Compressed)?, output);
        }
        self.copy(&copy, output)
    }

    /// Writes `image` as it is, unless it is damaged.
    pub(crate) fn copy(&self, image: &Node, output: Output) -> Result<()> {
        self.write_image(image, Recipe::Copy, output).map(drop)
    }

    /// Writes `data`, which [`Node::encrypted`] has made of `image`, unless either is damaged.
    pub(crate) fn save_encrypted(&self, image: &Node, data: &Source, output: Output) -> Result<()> {
        // A CIA gets new hashes, under which damage would not show.
        if image.format()?.is_package() {
            self.ensure_sound(image)?;
        }
        self.copy(&image.reopened(data.clone())?, output)
    }

    /// Carries out a [conversion](Node::conversion), unless its image is damaged.
    pub fn convert(&self, conversion: &Conversion, output: Output) -> Result<()> {
        self.write_image(conversion.image(), Recipe::Convert(conversion), output).map(drop)
    }

    /// Writes what the delta in `fragments` makes of `old`. A fragment is a file, or an NCA that holds one.
    /// For a delta that is no file on disk, [save](Self::save) what `karuta_delta::Delta::apply` gives.
    pub fn apply_delta(
        &self,
        old: &Source,
        fragments: &[impl AsRef<Path>],
        options: &OpenOptions,
        output: Output,
    ) -> Result<()> {
        output.ensure_spares(fragments)?;
        output.ensure_spares(&options.protected_files())?;
        output.ensure_opens_alone()?;
        let files = fragments.iter().map(Source::lazy).collect::<Result<Vec<_>>>()?;
        // A later fragment has no header, and may well be noise. Only the first tells how they all come.
        let (are_bare, mut delta) =
            (files.first().map_or(Ok(true), Delta::detect)?, Assembler::new());
        for (path, file) in fragments.iter().zip(files) {
            let within = || {
                options
                    .open_source(&path.as_ref().display().to_string(), &file)?
                    .get("section0/fragment")?
                    .data()
            };
            delta.push(if are_bare { file.clone() } else { within()? });
        }
        self.save(&Delta::open(delta.finish())?.apply(old)?, output)
    }

    fn rebuild(&self, image: &Node, recipe: Recipe<'_>, output: Output) -> Result<Rebuilt> {
        let rebuilt = self.write_image(image, recipe, output)?;
        rebuilt.ok_or_else(|| error!(InvalidInput, "this recipe rebuilds nothing"))
    }

    fn write_image(
        &self,
        image: &Node,
        recipe: Recipe<'_>,
        output: Output,
    ) -> Result<Option<Rebuilt>> {
        Rewriter::new(self, image, recipe)?.save(output)
    }
}
