//! The jobs that make one image of another. Each verifies its input, unless that was opened with its checks off.

use crate::soundness::{advised, bytes_for_one_pass, ensure_sound};
use crate::{Job, Output};
use karuta_delta::Delta;
use karuta_io::{Assembler, ErrorKind, Result, Source, bail};
use karuta_tree::{Changes, Conversion, Format, Node, OpenOptions, Rebuilt, Target};
use std::path::Path;

impl Job {
    /// Writes `image` without encryption. One that has none is copied, and one that is damaged is refused.
    pub fn decrypt(&self, image: &Node, mut output: Output) -> Result<Rebuilt> {
        output.ensure_spares(&image.input_files())?;
        let plan = |image: &Node| Ok(Some(image.decrypted(self)?).filter(Rebuilt::is_changed));
        // The writing hashes each old content in one go with the new one.
        let verify = |image: &Node, plain: &Rebuilt, job: &Job| image.verify_beside(plain, job);
        let write = |plain: &Rebuilt| {
            self.ensure_fit(image, 0, plain.size(), &output)?;
            plain.write(&mut output, self).map_err(|error| advised(image, error))
        };
        let written = if is_z3ds(image) {
            None
        } else if is_free_to_read(image) {
            self.verify_then_write(image, plan, verify, write)
        } else {
            self.write_while_verifying(image, plan, verify, write)
        };
        if let Some(plain) = written {
            return plain.and_then(|plain| output.commit().map(|()| plain));
        }
        ensure_sound(image, || image.verify(self))?;
        self.write(image, image.decrypted(self)?, 0, output)
    }

    /// Writes `image` with `changes` made under `path`, unless it is damaged. See [`Node::repacked`].
    pub fn repack(
        &self,
        image: &Node,
        path: &str,
        changes: &Changes,
        output: Output,
    ) -> Result<Rebuilt> {
        output.ensure_spares(&image.input_files())?;
        let rebuilt = image.repacked(path, changes, self).map_err(|error| advised(image, error))?;
        let checks_path = rebuilt.is_changed() && !rebuilt.is_flattened();
        ensure_sound(image, || {
            if checks_path { image.verify_around(path, self) } else { image.verify(self) }
        })?;
        self.write(image, rebuilt, changes.size(), output)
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
        output.ensure_spares(&image.input_files())?;
        let rebuilt =
            image.flattened(path, changes, self).map_err(|error| advised(image, error))?;
        ensure_sound(image, || image.verify(self))?;
        self.write(image, rebuilt, changes.size(), output)
    }

    /// Writes the titles of `images` as one NSP or NSZ, unless one is damaged. See [`Node::merged`]. The first
    /// gets the [notes](Node::take_notes) on the result.
    pub fn merge(&self, images: &[Node], target: Target, mut output: Output) -> Result<()> {
        let Some((first, others)) = images.split_first() else {
            bail!(InvalidInput, "there is nothing to merge")
        };
        let merged = first.merged(others)?;
        let conversion = merged.conversion(target)?;
        let input_size = images.iter().map(Node::input_size).fold(0, u64::saturating_add);
        if let Some(size) = conversion.size() {
            self.ensure_fit(first, input_size, size, &output)?;
        }
        for image in images {
            output.ensure_spares(&image.input_files())?;
        }
        // Only as a whole does it show whether an update fits its game.
        if let Err(error) = self.ensure_sound(&merged) {
            images.iter().try_for_each(|image| self.ensure_sound(image))?;
            let error = error.within("once they are merged");
            return Err(match error.kind() {
                ErrorKind::WrongBase => {
                    error.with_hint("merge the update with the unchanged game that it was made for")
                }
                _ => error,
            });
        }
        conversion.notes().iter().for_each(|note| merged.note(note.clone()));
        conversion.write(&mut output, self)?;
        output.commit()
    }

    /// Writes `data`, a changed copy of `image` such as [`Node::trimmed`] gives. That of a Z3DS is compressed again.
    pub fn save_like(&self, image: &Node, data: &Source, mut output: Output) -> Result<()> {
        output.ensure_spares(&image.input_files())?;
        if !is_z3ds(image) {
            return self.save(data, output);
        }
        image.reopened(data.clone())?.conversion(Target::Compressed)?.write(&mut output, self)?;
        output.commit()
    }

    /// Carries out a [conversion](Node::conversion), unless its image is damaged.
    pub fn convert(&self, conversion: &Conversion, mut output: Output) -> Result<()> {
        let image = conversion.image();
        output.ensure_spares(&image.input_files())?;
        if conversion.only_decompresses()
            && let Some(bytes) = bytes_for_one_pass(image)
        {
            self.ensure_fit(image, 0, bytes.size(), &output)?;
            return self.decompress(image, &bytes, output);
        }
        let mut write = |conversion: &Conversion| {
            if let Some(size) = conversion.size() {
                self.ensure_fit(image, 0, size, &output)?;
            }
            conversion.write(&mut output, self).map_err(|error| error.at(image.location()))
        };
        let plan = |plain: &Node| conversion.again_on(plain);
        let verify = |plain: &Node, _: &Conversion, job: &Job| plain.verify(job);
        match self.write_while_verifying(image, plan, verify, &mut write) {
            Some(written) => drop(written?),
            None => ensure_sound(image, || image.verify(self)).and_then(|()| write(conversion))?,
        }
        output.commit()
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

    fn write(
        &self,
        image: &Node,
        rebuilt: Rebuilt,
        more_input: u64,
        mut output: Output,
    ) -> Result<Rebuilt> {
        self.ensure_fit(image, more_input, rebuilt.size(), &output)?;
        if rebuilt.is_changed() && is_z3ds(image) {
            let saved = rebuilt.data(self).and_then(|data| self.save_like(image, &data, output));
            return saved.map(|()| rebuilt).map_err(|error| advised(image, error));
        }
        rebuilt.write(&mut output, self).map_err(|error| advised(image, error))?;
        output.commit().map(|()| rebuilt)
    }

    /// Fails if `size` bytes are too many for the input, or for the disk.
    fn ensure_fit(&self, image: &Node, more_input: u64, size: u64, output: &Output) -> Result<()> {
        self.ensure_proportion(size, image.input_size().saturating_add(more_input))
            .map_err(|error| error.at(image.location()))?;
        output.ensure_room(size)
    }
}

fn is_z3ds(image: &Node) -> bool {
    matches!(image.format(), Ok(Format::Zcci | Format::Zcia | Format::Zcxi | Format::Z3dsx))
}

/// Whether a second pass over `image` costs neither a disk's time nor a decompression.
fn is_free_to_read(image: &Node) -> bool {
    let files = image.input_files();
    image.format().is_ok_and(|format| format == format.uncompressed())
        && !files.is_empty()
        && files.iter().all(|path| karuta_disk::is_in_memory(path))
}
